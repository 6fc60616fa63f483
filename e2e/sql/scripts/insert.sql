# Defaults, generated IDs and affected-row counts.
CREATE TABLE item (id INT AUTO_INCREMENT PRIMARY KEY, sku VARCHAR(8) UNIQUE, qty INT NOT NULL DEFAULT 1, note TEXT);
INSERT INTO item (sku) VALUES ('a'), ('b');
> affected 2, id 1
INSERT INTO item VALUES (10, 'c', DEFAULT, NULL), (NULL, 'd', 4, CONCAT('x', qty)), (0, 'e', 5, (SELECT 'sub'));
> affected 3, id 11
SELECT LAST_INSERT_ID(), ROW_COUNT();
> 11 | 3
INSERT INTO item SET sku = 'f', id = 20;
> affected 1, id 20
SELECT LAST_INSERT_ID();
> 11
INSERT INTO item () VALUES ();
> affected 1, id 21
SELECT * FROM item;
> 1 | a | 1 | NULL
> 2 | b | 1 | NULL
> 10 | c | 1 | NULL
> 11 | d | 4 | x4
> 12 | e | 5 | sub
> 20 | f | 1 | NULL
> 21 | NULL | 1 | NULL

# A failed statement writes none of its rows.
INSERT INTO item (id, sku) VALUES (30, 'g'), (31, 'a');
> error 1062: Duplicate entry 'a' for key 'item.sku'
INSERT INTO item (id, sku) VALUES (30, 'g'), (30, 'h');
> error 1062: Duplicate entry '30' for key 'item.PRIMARY'
INSERT INTO item (id, sku) VALUES (30, 'g'), (31);
> error 1136: Column count doesn't match value count at row 2
INSERT INTO item (sku, sku) VALUES ('g', 'g');
> error 1110: Column 'sku' specified twice
INSERT INTO item (nope) VALUES (1);
> error 1054: Unknown column 'nope' in 'field list'
INSERT INTO item (id, qty) VALUES (30, NULL);
> error 1048: Column 'qty' cannot be null
INSERT INTO item (id, sku) VALUES (30, 'far too long');
> error 1406: Data too long for column 'sku' at row 1
SELECT COUNT(*) FROM item WHERE id >= 30;
> 0

# IGNORE skips duplicates, and stores the nearest value.
INSERT IGNORE INTO item VALUES (40, 'a', 1, NULL), (41, 'far too long', NULL, NULL), (41, 'z', 1, NULL);
> affected 1, id 41, warnings 4
SHOW WARNINGS;
> Warning | 1265 | Data truncated for column 'sku' at row 2
> Warning | 1048 | Column 'qty' cannot be null
> Warning | 1062 | Duplicate entry 'a' for key 'item.sku'
> Warning | 1062 | Duplicate entry '41' for key 'item.PRIMARY'
SELECT * FROM item WHERE id >= 40;
> 41 | far too  | 0 | NULL

# REPLACE deletes every row that is in the way.
REPLACE INTO item VALUES (1, 'b', 7, NULL);
> affected 3, id 1
REPLACE INTO item VALUES (1, 'b', 7, NULL);
> affected 2, id 1
REPLACE INTO item VALUES (50, 'new', 7, NULL);
> affected 1, id 50
SELECT * FROM item WHERE id IN (1, 2, 50);
> 1 | b | 7 | NULL
> 50 | new | 7 | NULL

# ON DUPLICATE KEY UPDATE counts 1 for an insert, 2 for an update and 0 for no change.
INSERT INTO item (id, sku, qty) VALUES (60, 'b', 3) ON DUPLICATE KEY UPDATE qty = qty + VALUES(qty), note = qty;
> affected 2, id 1
INSERT INTO item (id, sku, qty) VALUES (60, 'b', 10) AS fresh ON DUPLICATE KEY UPDATE qty = fresh.qty;
INSERT INTO item (id, sku, qty) VALUES (60, 'k', 1), (61, 'k', 2) AS fresh (i, s, q) ON DUPLICATE KEY UPDATE qty = qty + q;
> affected 3, id 60
INSERT INTO item (id, sku) VALUES (1, 'x') ON DUPLICATE KEY UPDATE sku = 'c';
> error 1062: Duplicate entry 'c' for key 'item.sku'
SELECT * FROM item WHERE id IN (1, 60, 61);
> 1 | b | 10 | 10
> 60 | k | 3 | NULL

# INSERT ... SELECT reads the table as it was before the statement.
CREATE TABLE n (v INT PRIMARY KEY, hits INT DEFAULT 0);
INSERT INTO n (v) VALUES (1), (2);
> affected 2
INSERT INTO n (v) SELECT v + 2 FROM n;
> affected 2
INSERT INTO n (v) SELECT v * 2 FROM n ON DUPLICATE KEY UPDATE hits = VALUES(v);
> affected 6
REPLACE INTO n VALUES (1, 0);
> affected 1
CREATE TABLE delta (v INT, amount INT);
INSERT INTO delta VALUES (1, 100), (9, 900);
> affected 2
INSERT INTO n SELECT v, amount FROM delta d ON DUPLICATE KEY UPDATE hits = n.hits + d.amount;
> affected 3
INSERT INTO n SELECT * FROM (SELECT v, SUM(amount) AS total FROM delta GROUP BY v) AS s ON DUPLICATE KEY UPDATE hits = total + 1;
> affected 4
SELECT * FROM n ORDER BY 1;
> 1 | 101
> 2 | 2
> 3 | 0
> 4 | 4
> 6 | 0
> 8 | 0
> 9 | 901

# Without a strict sql_mode, bad values become warnings. A single NULL is refused all the same.
CREATE TABLE lax (a TINYINT NOT NULL, b CHAR(2) NOT NULL, c DATE);
INSERT INTO lax (a) VALUES (1);
> error 1364: Field 'b' doesn't have a default value
SET sql_mode = '';
INSERT INTO lax (a, c) VALUES (300, 'never');
> affected 1, warnings 3
SHOW WARNINGS;
> Warning | 1364 | Field 'b' doesn't have a default value
> Warning | 1264 | Out of range value for column 'a' at row 1
> Warning | 1265 | Data truncated for column 'c' at row 1
INSERT INTO lax VALUES (NULL, 'x', NULL);
> error 1048: Column 'a' cannot be null
INSERT INTO lax VALUES (NULL, 'xyz', NULL), ('7up', 'y', '2024-02-29');
> affected 2, warnings 3
SELECT *, _tidb_rowid IS NOT NULL FROM lax;
> 127 |  | 0000-00-00 | 1
> 0 | xy | NULL | 1
> 7 | y | 2024-02-29 | 1
SET sql_mode = DEFAULT;

# The counter follows the increment and the offset, and explicit values.
CREATE TABLE stride (id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY) AUTO_INCREMENT = 100;
SET auto_increment_increment = 10, auto_increment_offset = 3;
INSERT INTO stride VALUES (), ();
> affected 2, id 103
SET auto_increment_increment = 1, auto_increment_offset = 1, sql_mode = 'NO_AUTO_VALUE_ON_ZERO';
INSERT INTO stride VALUES (0), (NULL), (18446744073709551615);
> affected 3, id 114
INSERT INTO stride VALUES (NULL);
> error 1467: Failed to read auto-increment value from storage engine
SELECT * FROM stride ORDER BY 1;
> 0
> 103
> 113
> 114
> 18446744073709551615
SET sql_mode = DEFAULT;
DELETE FROM stride WHERE id > 103;
> affected 3
ALTER TABLE stride AUTO_INCREMENT = 1;
INSERT INTO stride VALUES (NULL);
> affected 1, id 104
TRUNCATE stride;
INSERT INTO stride VALUES (NULL);
> affected 1, id 1

# AUTO_RANDOM spreads rows by its high bits, and counts in the low ones.
CREATE TABLE spread (id BIGINT AUTO_RANDOM(5) PRIMARY KEY, v INT);
INSERT INTO spread VALUES (1, 1);
> error 8216: Invalid auto random: set allow_auto_random_explicit_insert to give an AUTO_RANDOM column a value
SHOW CREATE TABLE spread;
> spread | CREATE TABLE `spread` (
>   `id` bigint NOT NULL /*T![auto_rand] AUTO_RANDOM(5) */,
>   `v` int DEFAULT NULL,
>   PRIMARY KEY (`id`)
> ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin
CREATE TABLE wrong (id INT AUTO_RANDOM PRIMARY KEY);
> error 8216: Invalid auto random: it needs a BIGINT column and 1 to 15 shard bits
