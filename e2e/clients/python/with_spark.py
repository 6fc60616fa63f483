"""A write that fails in one of its partitions must leave the table as it was. Run as: PROGRAM PORT."""

import runpy
import sys
from pathlib import Path

import tideline_spark

example = runpy.run_path(str(Path(tideline_spark.__file__).with_name("balances.py")))
spark, tideline = example["spark"], example["tideline"]

# The ID 0 is taken.
for ids, succeeds in [("id % 20", False), ("id", True)]:
    try:
        tideline.append(spark.range(10, 21, numPartitions=2).selectExpr(f"{ids} AS id", "0 AS total"), "band")
    except tideline_spark.pymysql.IntegrityError:
        if succeeds:
            raise
    else:
        if not succeeds:
            sys.exit("a duplicate was appended")
