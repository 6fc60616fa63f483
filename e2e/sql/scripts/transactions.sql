CREATE TABLE t (id INT PRIMARY KEY, v INT, u INT UNIQUE, KEY (v));
INSERT INTO t VALUES (1, 10, 1), (2, 20, 2);
> affected 2

# A transaction reads its own writes, through indexes too, and a failed statement undoes only itself.
BEGIN;
INSERT INTO t VALUES (3, 30, 3);
> affected 1
UPDATE t SET v = 11 WHERE id = 1;
> affected 1
DELETE FROM t WHERE u = 2;
> affected 1
INSERT INTO t VALUES (4, 40, 4), (5, 50, 3);
> error 1062: Duplicate entry '3' for key 't.u'
SELECT id, v FROM t FORCE INDEX (v) WHERE v > 0 ORDER BY id;
> 1 | 11
> 3 | 30
@other SELECT id, v FROM t ORDER BY id;
> 1 | 10
> 2 | 20
ROLLBACK;

# Savepoints.
BEGIN;
SAVEPOINT a;
INSERT INTO t VALUES (3, 30, 3);
> affected 1
SAVEPOINT b;
INSERT INTO t VALUES (4, 40, 4);
> affected 1
SAVEPOINT c;
ROLLBACK TO b;
ROLLBACK TO c;
> error 1305: SAVEPOINT c does not exist
INSERT INTO t VALUES (5, 50, 4);
> affected 1
RELEASE SAVEPOINT a;
ROLLBACK TO b;
> error 1305: SAVEPOINT b does not exist
COMMIT;
SELECT id FROM t ORDER BY id;
> 1
> 2
> 3
> 5

# REPEATABLE READ keeps the snapshot of its first statement. Locking reads and writes see the newest rows.
BEGIN;
@other UPDATE t SET v = 12 WHERE id = 1;
> affected 1
SELECT v FROM t WHERE id = 1;
> 12
@other UPDATE t SET v = 13 WHERE id = 1;
> affected 1
SELECT v FROM t WHERE id = 1;
> 12
SELECT v FROM t WHERE id = 1 FOR UPDATE;
> 13
UPDATE t SET u = u + 100 WHERE id = 1;
> affected 1
SELECT id, v, u FROM t FORCE INDEX (v) WHERE v < 20;
> 1 | 13 | 101
SELECT id FROM t FORCE INDEX (v) WHERE v = 12;
SELECT id FROM t FORCE INDEX (v) WHERE v = 13;
> 1
COMMIT;

START TRANSACTION WITH CONSISTENT SNAPSHOT;
@other UPDATE t SET v = 14 WHERE id = 1;
> affected 1
SELECT v FROM t WHERE id = 1;
> 13
COMMIT;

# READ COMMITTED takes a snapshot for each statement. SET TRANSACTION holds for one transaction.
SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
BEGIN;
SELECT v FROM t WHERE id = 1;
> 14
@other UPDATE t SET v = 15 WHERE id = 1;
> affected 1
SELECT v FROM t WHERE id = 1;
> 15
SET TRANSACTION READ ONLY;
> error 1568: Transaction characteristics can't be changed while a transaction is in progress
BEGIN;
SELECT v FROM t WHERE id = 1;
> 15
@other UPDATE t SET v = 16 WHERE id = 1;
> affected 1
SELECT v FROM t WHERE id = 1;
> 15
COMMIT;

# NOWAIT and SKIP LOCKED. A lookup by key also locks a row that is absent.
BEGIN;
SELECT id FROM t WHERE id IN (1, 9) FOR UPDATE;
> 1
@other BEGIN;
@other SELECT id FROM t WHERE id = 1 FOR UPDATE NOWAIT;
> error 3572: Statement aborted because lock(s) could not be acquired immediately and NOWAIT is set.
@other SELECT id FROM t ORDER BY id LIMIT 2 FOR UPDATE SKIP LOCKED;
> 2
> 3
@other SELECT v FROM t WHERE id = 1;
> 16
@other SET innodb_lock_wait_timeout = 1;
@other INSERT INTO t VALUES (9, 90, 9);
> error 1205: Lock wait timeout exceeded; try restarting transaction
@other COMMIT;
COMMIT;

# An optimistic transaction learns of a conflict when it commits, and is not run again.
BEGIN OPTIMISTIC;
UPDATE t SET v = v + 1 WHERE id = 2;
> affected 1
@other UPDATE t SET v = 0 WHERE id = 2;
> affected 1
COMMIT;
> error 9007: Write conflict: another transaction wrote the same row of 'test.t' first [try again later]
SELECT v FROM t WHERE id = 2;
> 0
BEGIN OPTIMISTIC;
INSERT INTO t VALUES (2, 0, 0);
> error 1062: Duplicate entry '2' for key 't.PRIMARY'
SELECT v FROM t WHERE id = 2 FOR UPDATE;
> 0
@other UPDATE t SET v = 1 WHERE id = 2;
> affected 1
COMMIT;
> error 9007: Write conflict: another transaction wrote the same row of 'test.t' first [try again later]

# With autocommit off a transaction starts by itself. DDL, BEGIN and turning autocommit on commit it.
SET autocommit = 0;
DELETE FROM t WHERE id = 5;
> affected 1
@other SELECT COUNT(*) FROM t;
> 4
CREATE TABLE side (x INT);
@other SELECT COUNT(*) FROM t;
> 3
DELETE FROM t WHERE id = 3;
> affected 1
SET autocommit = 1;
@other SELECT COUNT(*) FROM t;
> 2

START TRANSACTION READ ONLY;
DELETE FROM t;
> error 1792: Cannot execute statement in a READ ONLY transaction.
COMMIT AND CHAIN;
DELETE FROM t;
> error 1792: Cannot execute statement in a READ ONLY transaction.
COMMIT;

# A snapshot is read by the definitions of its time.
BEGIN;
SELECT COUNT(*) FROM t;
> 2
@other ALTER TABLE t ADD w INT DEFAULT 1, ADD KEY (w);
SELECT * FROM t ORDER BY 1;
> 1 | 16 | 101
> 2 | 1 | 2
COMMIT;
ALTER TABLE t DROP w;
ADMIN CHECK TABLE t;

# The past.
BEGIN PESSIMISTIC;
SET @then = @@tidb_current_ts;
COMMIT;
UPDATE t SET v = 99;
> affected 2
ALTER TABLE t DROP u;
SELECT * FROM t AS OF TIMESTAMP @then;
> 1 | 16 | 101
> 2 | 1 | 2
START TRANSACTION READ ONLY AS OF TIMESTAMP @then;
SELECT SUM(v) FROM t;
> 17
SELECT v FROM t FOR UPDATE;
> error 1792: Cannot execute statement in a READ ONLY transaction.
COMMIT;
SET TRANSACTION READ ONLY AS OF TIMESTAMP @then;
SELECT SUM(v) FROM t;
> 17
SELECT SUM(v) FROM t;
> 198
DROP TABLE t;
SET tidb_snapshot = @then;
SELECT SUM(v) FROM t;
> 17
INSERT INTO side VALUES (1);
> error 1792: Cannot execute statement in a READ ONLY transaction.
SET tidb_snapshot = '';
SELECT * FROM side AS OF TIMESTAMP NOW() + INTERVAL 1 HOUR;
> error 8135: Invalid time to read at: it lies in the future
SELECT * FROM side AS OF TIMESTAMP '2001-01-01 00:00:00';
> error 9006: The cluster did not exist yet at that time
SELECT * FROM side AS OF TIMESTAMP 'yesterday';
> error 8135: Invalid time to read at: 'yesterday' is not a time

# LOCK TABLES.
LOCK TABLES side READ;
INSERT INTO side VALUES (1);
> error 1099: Table 'side' was locked with a READ lock and can't be updated
@other SET lock_wait_timeout = 1;
@other SELECT COUNT(*) FROM side;
> 0
@other INSERT INTO side VALUES (1);
> error 1205: Lock wait timeout exceeded; try restarting transaction
UNLOCK TABLES;
@other INSERT INTO side VALUES (1);
> affected 1
