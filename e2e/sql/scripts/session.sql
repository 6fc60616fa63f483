# System variables.
SHOW VARIABLES LIKE 'auto%';
> auto_increment_increment | 1
> auto_increment_offset | 1
> autocommit | ON
SET autocommit = OFF, @@session.sql_mode = 'ansi', @copy = @@autocommit;
SELECT @@autocommit, @@global.autocommit, @@sql_mode, @copy, 'a' || 'b';
> 0 | 1 | REAL_AS_FLOAT,PIPES_AS_CONCAT,ANSI_QUOTES,IGNORE_SPACE,ONLY_FULL_GROUP_BY,ANSI | 1 | ab
SET autocommit = DEFAULT, sql_mode = DEFAULT;
SET autocommit = 0, time_zone = 'Nowhere/Land';
> error 1298: Unknown or incorrect time zone: 'Nowhere/Land'
SELECT @@autocommit;
> 1
SET autocommit = 2;
> error 1231: Variable 'autocommit' can't be set to the value of '2'
SET nope = 1;
> error 1193: Unknown system variable 'nope'
SET version = 'x';
> error 1238: Variable 'version' is a read only variable
SET tidb_gc_enable = 0;
> error 1229: Variable 'tidb_gc_enable' is a GLOBAL variable and should be set with SET GLOBAL
SET max_execution_time = 'soon';
> error 1232: Incorrect argument type to variable 'max_execution_time'
SET div_precision_increment = 8;
> error 1235: This version of Tideline doesn't yet support 'div_precision_increment = 8'
SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE;
> error 1235: This version of Tideline doesn't yet support 'the isolation level SERIALIZABLE'
SET tx_isolation = 'read-committed';
SELECT @@transaction_isolation;
> READ-COMMITTED

# A global value is the default of later sessions.
SET GLOBAL group_concat_max_len = 4;
SELECT @@group_concat_max_len;
> 1024
@later SELECT GROUP_CONCAT('abcdef');
> abcd
SET GLOBAL group_concat_max_len = DEFAULT;

SET NAMES utf8mb4 COLLATE utf8mb4_general_ci;
SELECT 'a' = 'A', @@character_set_client, @@collation_connection;
> 1 | utf8mb4 | utf8mb4_general_ci
SET NAMES utf8mb4;
SELECT 'a' = 'A';
> 0

# User variables keep numbers exact.
CREATE TABLE t (id INT PRIMARY KEY, v DECIMAL(5, 2));
INSERT INTO t VALUES (1, 1.5), (2, 2.5), (3, 3.5);
> affected 3
SELECT id, v INTO @id, @v FROM t WHERE id = 2;
> affected 1
SET @sum = (SELECT SUM(v) FROM t), @day = DATE '2024-02-29';
SELECT @id, @v * 2, @sum, @day, @unset;
> 2 | 5.00 | 7.50 | 2024-02-29 | NULL
SELECT id INTO @id FROM t;
> error 1172: Result consisted of more than one row
SELECT id INTO @id FROM t WHERE id = 9;
> warnings 1
SELECT SQL_CALC_FOUND_ROWS id FROM t LIMIT 1;
> 1
SELECT FOUND_ROWS();
> 3
SET sql_select_limit = 2;
SELECT id FROM t ORDER BY id;
> 1
> 2
SET sql_select_limit = DEFAULT;

# Prepared statements follow the schema.
PREPARE s FROM 'SELECT * FROM t WHERE id = ?';
EXECUTE s USING @id;
> 2 | 2.50
EXECUTE s USING @id;
> 2 | 2.50
SELECT @@last_plan_from_cache;
> 1
PREPARE i FROM 'INSERT INTO t (id) VALUES (? + 10)';
EXECUTE i USING @id;
> affected 1
ALTER TABLE t ADD w INT DEFAULT 9;
SET @id = 3;
EXECUTE i USING @id;
> affected 1
EXECUTE s USING @id;
> 3 | 3.50 | 9
EXECUTE s;
> error 1210: Incorrect arguments to EXECUTE
DEALLOCATE PREPARE s;
EXECUTE s USING @id;
> error 1243: Unknown prepared statement handler (s) given to EXECUTE
PREPARE s FROM 'SELECT nope FROM t WHERE id = ?';
> error 1054: Unknown column 'nope' in 'field list'

# Warnings last until the next statement.
SELECT 1 / 0, 'x' + 0;
> NULL | 0
SHOW WARNINGS;
> Warning | 1365 | Division by 0
> Warning | 1292 | Truncated incorrect DOUBLE value: 'x'
SHOW COUNT(*) WARNINGS;
> 2
SELECT @@warning_count;
> 2
SHOW WARNINGS;
SELEC 1;
> error 1064: You have an error in your SQL syntax near 'SELEC 1' at line 1
SHOW ERRORS;
> Error | 1064 | You have an error in your SQL syntax near 'SELEC 1' at line 1

# Named locks.
SELECT GET_LOCK('job', 0), GET_LOCK('JOB', 0), IS_USED_LOCK('job') = CONNECTION_ID();
> 1 | 1 | 1
@other SELECT GET_LOCK('job', 0), RELEASE_LOCK('job'), IS_FREE_LOCK('job'), RELEASE_LOCK('unheld');
> 0 | 0 | 0 | NULL
SELECT RELEASE_LOCK('job'), IS_FREE_LOCK('job'), RELEASE_ALL_LOCKS(), IS_FREE_LOCK('job');
> 1 | 0 | 1 | 1
SELECT GET_LOCK('', 0);
> error 3057: Incorrect user-level lock name ''.
