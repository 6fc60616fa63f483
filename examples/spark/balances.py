"""Sums the table `account`, and replaces `band` by its totals for each hundred IDs. Run as: balances.py PORT"""

import sys

from pyspark.sql import SparkSession
from pyspark.sql import functions as sql
from tideline_spark import Tideline

spark = SparkSession.builder.getOrCreate()
tideline = Tideline(spark, "127.0.0.1", int(sys.argv[1]), "test")

with tideline.snapshot() as read:
    accounts = read("account")
    total = accounts.agg(sql.sum("balance")).first()[0]
    print(f"total {total} from {accounts.rdd.getNumPartitions()} partitions")
    bands = accounts.groupBy(sql.expr("id div 100").alias("id")).agg(sql.sum("balance").alias("total"))
    tideline.replace(bands, "band")
