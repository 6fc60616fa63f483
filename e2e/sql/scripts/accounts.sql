CREATE TABLE open (id INT PRIMARY KEY, v INT);
CREATE TABLE secret (id INT PRIMARY KEY, v INT);
INSERT INTO secret VALUES (1, 42);
> affected 1
CREATE USER ann, bob;
CREATE USER ann;
> error 1396: Operation CREATE USER failed for 'ann'@'%'

# A new account sees nothing, and cannot tell what exists.
@ann SHOW DATABASES;
> information_schema
@ann USE test;
> error 1044: Access denied for user 'ann'@'%' to database 'test'
@ann SELECT * FROM test.secret;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'secret'
@ann SELECT * FROM test.nope;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'nope'
@ann SHOW CREATE TABLE test.secret;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'secret'
@ann SELECT COUNT(*) FROM information_schema.columns;
> 0
@ann SELECT * FROM mysql.user;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'user'
@ann SHOW GRANTS FOR root;
> error 1044: Access denied for user 'ann'@'%' to database 'mysql'
@ann CREATE USER eve;
> error 1227: Access denied; you need (at least one of) the CREATE USER privilege(s) for this operation
@ann SET GLOBAL autocommit = 0;
> error 1227: Access denied; you need (at least one of) the SUPER privilege(s) for this operation
@ann ADMIN SHOW DDL JOBS;
> error 1227: Access denied; you need (at least one of) the SUPER privilege(s) for this operation
@ann SELECT * FROM information_schema.cluster_info;
> error 1227: Access denied; you need (at least one of) the PROCESS privilege(s) for this operation
@ann SELECT DISTINCT user FROM information_schema.processlist;
> ann

GRANT INSERT, UPDATE ON test.open TO ann;
@ann USE test;
@ann SHOW TABLES;
> open
@ann INSERT INTO open VALUES (1, 1);
> affected 1
@ann UPDATE open SET v = 2;
> affected 1
@ann UPDATE open SET v = 3 WHERE v = 2;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'open'
@ann REPLACE INTO open VALUES (1, 1);
> error 1142: DELETE command denied to user 'ann'@'%' for table 'open'
@ann DELETE FROM open;
> error 1142: DELETE command denied to user 'ann'@'%' for table 'open'
@ann INSERT INTO open SELECT * FROM secret;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'secret'
@ann INSERT INTO open VALUES (2, (SELECT v FROM secret));
> error 1142: SELECT command denied to user 'ann'@'%' for table 'secret'
@ann UPDATE open SET v = (SELECT v FROM secret);
> error 1142: SELECT command denied to user 'ann'@'%' for table 'open'
@ann SET @v = (SELECT v FROM secret);
> error 1142: SELECT command denied to user 'ann'@'%' for table 'secret'
@ann EXPLAIN SELECT * FROM secret;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'secret'
@ann ALTER TABLE open ADD w INT;
> error 1142: ALTER command denied to user 'ann'@'%' for table 'open'
@ann TRUNCATE open;
> error 1142: DROP command denied to user 'ann'@'%' for table 'open'
@ann GRANT INSERT ON test.open TO bob;
> error 1142: GRANT command denied to user 'ann'@'%' for table 'open'

# A prepared statement is checked each time that it runs.
GRANT SELECT ON test.open TO ann;
@ann PREPARE s FROM 'SELECT v FROM open';
@ann EXECUTE s;
> 2
REVOKE SELECT ON test.open FROM ann;
@ann EXECUTE s;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'open'

# A view reads with its definer's privileges, unless it says otherwise.
CREATE VIEW total AS SELECT SUM(v) AS v FROM secret;
CREATE SQL SECURITY INVOKER VIEW mine AS SELECT v FROM secret;
GRANT SELECT ON test.total TO ann;
GRANT SELECT ON test.mine TO ann;
GRANT CREATE VIEW ON test.* TO ann;
@ann SELECT * FROM total;
> 42
@ann SELECT * FROM mine;
> error 1356: View 'test.mine' references invalid table(s) or column(s) or function(s) or definer/invoker of view lack rights to use them
@ann SHOW CREATE VIEW total;
> error 1142: SHOW VIEW command denied to user 'ann'@'%' for table 'total'
@ann CREATE VIEW leak AS SELECT * FROM secret;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'secret'
@ann CREATE DEFINER = root VIEW leak AS SELECT 1;
> error 1227: Access denied; you need (at least one of) the SUPER privilege(s) for this operation
SHOW GRANTS FOR ann;
> GRANT USAGE ON *.* TO `ann`@`%`
> GRANT INSERT, UPDATE ON `test`.`open` TO `ann`@`%`
> GRANT SELECT ON `test`.`total` TO `ann`@`%`
> GRANT SELECT ON `test`.`mine` TO `ann`@`%`
> GRANT CREATE VIEW ON `test`.* TO `ann`@`%`

# A role counts only while it is active.
CREATE ROLE reader;
GRANT SELECT ON `te%`.* TO reader;
GRANT reader TO bob;
GRANT bob TO reader;
> error 4027: User account 'reader'@'%' is directly or indirectly granted to the role 'bob'@'%'. The GRANT would create a loop
@bob SELECT v FROM test.secret;
> error 1142: SELECT command denied to user 'bob'@'%' for table 'secret'
@bob SET ROLE reader;
@bob SELECT v, CURRENT_ROLE() FROM test.secret;
> 42 | `reader`@`%`
@bob SHOW GRANTS;
> GRANT USAGE ON *.* TO `bob`@`%`
> GRANT `reader`@`%` TO `bob`@`%`
@ann SET ROLE reader;
> error 3530: `reader`@`%` is not granted to `ann`@`%`
REVOKE reader FROM bob;
@bob SELECT v FROM test.secret;
> error 1142: SELECT command denied to user 'bob'@'%' for table 'secret'

RENAME USER bob TO rob;
SHOW CREATE USER rob;
> CREATE USER `rob`@`%` IDENTIFIED WITH 'mysql_native_password' REQUIRE NONE ACCOUNT UNLOCK
DROP USER ann, rob;
DROP ROLE reader;
@ann SELECT * FROM total;
> error 1142: SELECT command denied to user 'ann'@'%' for table 'total'
SELECT user, host FROM mysql.user;
> root | %
