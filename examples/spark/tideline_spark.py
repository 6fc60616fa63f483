"""Consistent parallel reads and all-or-nothing writes for Tideline, on Spark's own JDBC source."""

import uuid
from contextlib import contextmanager

import pymysql


def quote(name):
    return "`" + name.replace("`", "``") + "`"


class Tideline:
    def __init__(self, spark, host, port, database, user="root", password=""):
        self.spark = spark
        self.login = {"host": host, "port": port, "database": database, "user": user, "password": password}
        self.url = f"jdbc:mysql://{host}:{port}/{database}?rewriteBatchedStatements=true"
        self.properties = {"driver": "com.mysql.cj.jdbc.Driver", "user": user, "password": password}

    @contextmanager
    def snapshot(self):
        """Yields a function from a table's name to a DataFrame. All that it reads is from one moment."""
        with self._cursor() as cursor:
            # This transaction keeps garbage collection from passing the snapshot.
            cursor.execute("START TRANSACTION WITH CONSISTENT SNAPSHOT")
            cursor.execute("SELECT @@tidb_current_ts")
            pinned = {**self.properties, "sessionInitStatement": f"SET tidb_snapshot = {cursor.fetchone()[0]}"}

            def read(table):
                cursor.execute(f"SHOW TABLE {quote(table)} RANGES")
                predicates = [predicate for (predicate,) in cursor.fetchall()]
                return self.spark.read.jdbc(self.url, quote(table), predicates=predicates, properties=pinned)

            yield read

    def append(self, frame, table):
        """Adds the rows in one transaction."""
        columns = ", ".join(map(quote, frame.columns))
        with self._staged(frame, table) as (cursor, stage):
            cursor.execute(f"INSERT INTO {quote(table)} ({columns}) SELECT {columns} FROM {stage}")

    def replace(self, frame, table):
        """Swaps the table for one that holds these rows, however many they are."""
        with self._staged(frame, table) as (cursor, stage):
            spare = quote(f"spark_{uuid.uuid4().hex}")
            cursor.execute(f"RENAME TABLE {quote(table)} TO {spare}, {stage} TO {quote(table)}, {spare} TO {stage}")

    @contextmanager
    def _staged(self, frame, table):
        stage = quote(f"spark_{uuid.uuid4().hex}")
        with self._cursor() as cursor:
            cursor.execute(f"CREATE TABLE {stage} LIKE {quote(table)}")
            frame.persist()
            try:
                frame.write.jdbc(self.url, stage, mode="append", properties=self.properties)
                # Spark may run a task again that has committed already.
                cursor.execute(f"SELECT COUNT(*) FROM {stage}")
                staged, wanted = cursor.fetchone()[0], frame.count()
                if staged != wanted:
                    raise RuntimeError(f"{staged} rows were staged for {table}, but the DataFrame has {wanted}")
                yield cursor, stage
            finally:
                frame.unpersist()
                cursor.execute(f"DROP TABLE {stage}")

    @contextmanager
    def _cursor(self):
        with pymysql.connect(**self.login, autocommit=True) as connection, connection.cursor() as cursor:
            yield cursor
