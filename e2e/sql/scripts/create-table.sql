CREATE TABLE every (
  id BIGINT UNSIGNED NOT NULL AUTO_INCREMENT, flag BOOL DEFAULT TRUE, small SMALLINT(4) ZEROFILL, price NUMERIC(8, 2) DEFAULT 1.5,
  ratio FLOAT, exact DOUBLE(10, 3), bits BIT(5) DEFAULT b'101', code CHAR(3) CHARACTER SET latin1 DEFAULT 'é''', raw VARBINARY(4) DEFAULT 0xFF00,
  body MEDIUMTEXT COLLATE utf8mb4_general_ci COMMENT 'the text', image BLOB, day DATE DEFAULT '2024-02-29', clock TIME(3), born YEAR,
  seen TIMESTAMP(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6), size ENUM('s', 'm') DEFAULT 'm', tags SET('a', 'b'),
  extra JSON DEFAULT (JSON_OBJECT()), PRIMARY KEY (id), KEY (body(10), day DESC), UNIQUE KEY (code)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC COMMENT 'every type';
SHOW CREATE TABLE every;
> every | CREATE TABLE `every` (
>   `id` bigint unsigned NOT NULL AUTO_INCREMENT,
>   `flag` tinyint(1) DEFAULT '1',
>   `small` smallint(4) unsigned zerofill DEFAULT NULL,
>   `price` decimal(8,2) DEFAULT '1.50',
>   `ratio` float DEFAULT NULL,
>   `exact` double(10,3) DEFAULT NULL,
>   `bits` bit(5) DEFAULT b'101',
>   `code` char(3) CHARACTER SET latin1 COLLATE latin1_bin DEFAULT 'é''',
>   `raw` varbinary(4) DEFAULT 0xFF00,
>   `body` mediumtext CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci COMMENT 'the text',
>   `image` blob,
>   `day` date DEFAULT '2024-02-29',
>   `clock` time(3) DEFAULT NULL,
>   `born` year DEFAULT NULL,
>   `seen` timestamp(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6),
>   `size` enum('s','m') DEFAULT 'm',
>   `tags` set('a','b') DEFAULT NULL,
>   `extra` json DEFAULT (JSON_OBJECT()),
>   PRIMARY KEY (`id`),
>   UNIQUE KEY `code` (`code`),
>   KEY `body` (`body`(10),`day` DESC)
> ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin COMMENT='every type'
INSERT INTO every (small, ratio, exact, clock, born, tags, seen) VALUES (7, 0.1, 1 / 3, '-1:02:03.4567', 69, 'b,a', '2024-01-01 00:00:00');
> affected 1, id 1
SET time_zone = '+02:00';
SELECT id, flag, small, price, ratio, exact, bits + 0, code, HEX(raw), day, clock, born, seen, size, tags, extra FROM every;
> 1 | 1 | 0007 | 1.50 | 0.1 | 0.333 | 5 | é' | FF00 | 2024-02-29 | -01:02:03.457 | 2069 | 2024-01-01 02:00:00.000000 | m | a,b | {}
SET time_zone = DEFAULT;

# LIKE copies the definition, and AS the rows.
CREATE TABLE twin LIKE every;
SELECT COUNT(*) FROM information_schema.columns WHERE table_name = 'twin';
> 18
CREATE TABLE made (own INT DEFAULT 1, price DECIMAL(9, 3), PRIMARY KEY (id)) AS SELECT id, price, CONCAT(code, '!') AS shout, NULL AS nothing FROM every;
> affected 1
SHOW CREATE TABLE made;
> made | CREATE TABLE `made` (
>   `own` int DEFAULT '1',
>   `id` bigint unsigned NOT NULL,
>   `price` decimal(9,3) DEFAULT NULL,
>   `shout` varchar(4) CHARACTER SET latin1 COLLATE latin1_bin DEFAULT NULL,
>   `nothing` binary(0) DEFAULT NULL,
>   PRIMARY KEY (`id`)
> ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin
SELECT * FROM made;
> 1 | 1 | 1.500 | é'! | NULL
CREATE TABLE half (UNIQUE (v)) SELECT 1 AS v UNION ALL SELECT 1;
> error 1062: Duplicate entry '1' for key 'half.v'
SHOW TABLES;
> every
> made
> twin

# Renames take effect together.
RENAME TABLE made TO spare, twin TO made, spare TO twin;
SELECT COUNT(*) FROM twin;
> 1
RENAME TABLE twin TO spare, nope TO other;
> error 1146: Table 'test.nope' doesn't exist
DROP TABLE twin, nope;
> error 1051: Unknown table 'test.nope'
DROP TABLE IF EXISTS twin, nope;
> warnings 1
CREATE TABLE IF NOT EXISTS made (x INT);
> warnings 1
SHOW WARNINGS;
> Note | 1050 | Table 'made' already exists

# A temporary table hides a real one, from its own session alone, and leaves the transaction open.
BEGIN;
INSERT INTO made (id) VALUES (1);
> affected 1, id 1
CREATE TEMPORARY TABLE made (mine INT PRIMARY KEY);
INSERT INTO made VALUES (5);
> affected 1
SELECT * FROM made;
> 5
@other SELECT COUNT(*) FROM made;
> 0
COMMIT;
ALTER TABLE made ADD more INT DEFAULT 6, ADD KEY (more);
SELECT * FROM made;
> 5 | 6
@other DROP TEMPORARY TABLE made;
> error 1051: Unknown table 'test.made'
DROP TABLE made;
SELECT id FROM made;
> 1

# Views.
CREATE VIEW cheap (n, cost) AS SELECT id, price FROM every WHERE price < 2;
SELECT * FROM cheap;
> 1 | 1.50
SHOW CREATE VIEW cheap;
> cheap | CREATE ALGORITHM=UNDEFINED DEFINER=`root`@`%` SQL SECURITY DEFINER VIEW `cheap` (`n`,`cost`) AS SELECT id, price FROM every WHERE price < 2 | utf8mb4 | utf8mb4_bin
SHOW FULL TABLES;
> cheap | VIEW
> every | BASE TABLE
> made | BASE TABLE
CREATE VIEW cheap AS SELECT 1;
> error 1050: Table 'cheap' already exists
CREATE OR REPLACE VIEW cheap AS SELECT * FROM cheap;
> error 1462: 'test.cheap' contains view recursion
CREATE VIEW pair (a) AS SELECT 1, 2;
> error 1353: In definition of view, derived table or common table expression, SELECT list and column names list have different column counts
INSERT INTO cheap VALUES (1, 1);
> error 1235: This version of Tideline doesn't yet support 'writing through a view'
DROP TABLE cheap;
> error 1051: Unknown table 'test.cheap'
DROP VIEW every;
> error 1347: 'test.every' is not VIEW
ALTER TABLE every DROP price;
SELECT * FROM cheap;
> error 1356: View 'test.cheap' references invalid table(s) or column(s) or function(s)
DROP VIEW cheap;

# Databases.
CREATE DATABASE shop CHARACTER SET latin1;
> affected 1
CREATE DATABASE SHOP;
> error 1007: Can't create database 'SHOP'; database exists
CREATE TABLE shop.t (s CHAR(1));
SHOW CREATE DATABASE shop;
> shop | CREATE DATABASE `shop` /*!40100 DEFAULT CHARACTER SET latin1 COLLATE latin1_bin */
USE shop;
SELECT @@character_set_database, DATABASE();
> latin1 | shop
DROP DATABASE shop;
> affected 1
SELECT DATABASE();
> NULL
CREATE TABLE t (x INT);
> error 1046: No database selected
USE shop;
> error 1049: Unknown database 'shop'
USE test;

# Mistakes.
CREATE TABLE t (a INT, A INT);
> error 1060: Duplicate column name 'A'
CREATE TABLE t (a INT PRIMARY KEY, b INT PRIMARY KEY);
> error 1068: Multiple primary key defined
CREATE TABLE t (a INT NULL PRIMARY KEY);
> error 1171: All parts of a PRIMARY KEY must be NOT NULL; if you need NULL in a key, use UNIQUE instead
CREATE TABLE t (a INT AUTO_INCREMENT);
> error 1075: Incorrect table definition; there can be only one auto column and it must be defined as a key
CREATE TABLE t (a TEXT, KEY (a));
> error 1170: BLOB/TEXT column 'a' used in key specification without a key length
CREATE TABLE t (a VARCHAR(1000), KEY (a));
> error 1071: Specified key was too long; max key length is 3072 bytes
CREATE TABLE t (a INT, KEY (b));
> error 1072: Key column 'b' doesn't exist in table
CREATE TABLE t (a INT, KEY (a(2)));
> error 1089: Incorrect prefix key; the used key part isn't a string, or the used length is longer than the key part
CREATE TABLE t (a TINYINT DEFAULT 300);
> error 1067: Invalid default value for 'a'
CREATE TABLE t (a INT NOT NULL DEFAULT NULL);
> error 1067: Invalid default value for 'a'
CREATE TABLE t (a DATE ON UPDATE NOW());
> error 1294: Invalid ON UPDATE clause for 'a' column
CREATE TABLE t (a CHAR(256));
> error 1074: Column length too big for column 'a' (max = 255); use BLOB or TEXT instead
CREATE TABLE t (a CHAR(1) CHARACTER SET latin1 COLLATE utf8mb4_bin);
> error 1253: COLLATION 'utf8mb4_bin' is not valid for CHARACTER SET 'latin1'
CREATE TABLE t (a INT) ENGINE = Blackhole;
> error 1286: Unknown storage engine 'blackhole'
CREATE TABLE information_schema.t (a INT);
> error 1044: Access denied for user 'root'@'%' to database 'information_schema'

# What is not supported is refused by name.
CREATE PROCEDURE p() SELECT 1;
> error 1235: This version of Tideline doesn't yet support 'PROCEDURE'
CREATE FUNCTION f() RETURNS INT RETURN 1;
> error 1235: This version of Tideline doesn't yet support 'FUNCTION'
CREATE TRIGGER g BEFORE INSERT ON every FOR EACH ROW SET @a = 1;
> error 1235: This version of Tideline doesn't yet support 'TRIGGER'
CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO SELECT 1;
> error 1235: This version of Tideline doesn't yet support 'EVENT'
CALL p();
> error 1235: This version of Tideline doesn't yet support 'the CALL statement'
CREATE TABLE t (a TEXT, FULLTEXT (a));
> error 1235: This version of Tideline doesn't yet support 'FULLTEXT indexes'
SELECT * FROM every WHERE MATCH (body) AGAINST ('x');
> error 1235: This version of Tideline doesn't yet support 'full-text search (MATCH ... AGAINST)'
CREATE TABLE t (a POINT);
> error 1235: This version of Tideline doesn't yet support 'spatial type POINT'
SELECT ST_AsText(NULL);
> error 1235: This version of Tideline doesn't yet support 'spatial function st_astext'
XA START 'x';
> error 1235: This version of Tideline doesn't yet support 'the XA statement'
SELECT 1 INTO OUTFILE 'x';
> error 1235: This version of Tideline doesn't yet support 'SELECT ... INTO OUTFILE'
