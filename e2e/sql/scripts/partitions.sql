CREATE TABLE r (id INT PRIMARY KEY, v INT, KEY (v)) PARTITION BY RANGE (id) (PARTITION low VALUES LESS THAN (10), PARTITION mid VALUES LESS THAN (20));
INSERT INTO r VALUES (1, 1), (9, 2), (10, 3), (19, 4);
> affected 4
INSERT INTO r VALUES (20, 5);
> error 1526: Table has no partition for value 20
ALTER TABLE r ADD PARTITION (PARTITION high VALUES LESS THAN MAXVALUE);
ALTER TABLE r ADD PARTITION (PARTITION more VALUES LESS THAN (99));
> error 1493: VALUES LESS THAN value must be strictly increasing for each partition

# An update can move a row to another partition.
UPDATE r SET id = id + 20 WHERE v = 2;
> affected 1
SELECT * FROM r PARTITION (high, low) ORDER BY id;
> 1 | 1
> 29 | 2
SELECT * FROM r PARTITION (nope);
> error 1735: Unknown partition 'nope' in table 'r'
INSERT INTO r PARTITION (low) VALUES (15, 0);
> error 1748: Found a row not matching the given partition set
INSERT INTO r VALUES (10, 0) ON DUPLICATE KEY UPDATE v = 30;
> affected 2
SELECT * FROM r WHERE v > 1 ORDER BY v;
> 29 | 2
> 19 | 4
> 10 | 30
SELECT COUNT(*), MAX(id) FROM r a JOIN r b USING (id) WHERE a.id >= 10;
> 3 | 29

# Filters rule out partitions.
EXPLAIN SELECT v FROM r WHERE id = 10;
> Point_Get_1 | 1.00 | root | table:r, partition:mid | key:[eq(test.r.id, 10)]
EXPLAIN SELECT v FROM r WHERE id >= 10 AND id < 20;
> TableReader_1 | 1.00 | root |  |
> └─TableRangeScan_2 | 1.00 | cop[tikv] | table:r, partition:mid | range:[ge(test.r.id, 10), lt(test.r.id, 20)], keep order:false
PREPARE pick FROM 'SELECT v FROM r WHERE id = ?';
SET @id = 1;
EXECUTE pick USING @id;
> 1
SET @id = 29;
EXECUTE pick USING @id;
> 2

ALTER TABLE r ADD w INT DEFAULT 1, ADD UNIQUE (v, id);
ALTER TABLE r ADD UNIQUE (v);
> error 1503: A UNIQUE INDEX must include all columns in the table's partitioning function
ALTER TABLE r TRUNCATE PARTITION low;
ALTER TABLE r DROP PARTITION high;
DELETE FROM r WHERE v = 4;
> affected 1
SELECT * FROM r;
> 10 | 30 | 1
ADMIN CHECK TABLE r;
SHOW CREATE TABLE r;
> r | CREATE TABLE `r` (
>   `id` int NOT NULL,
>   `v` int DEFAULT NULL,
>   `w` int DEFAULT '1',
>   PRIMARY KEY (`id`),
>   UNIQUE KEY `v_2` (`v`,`id`),
>   KEY `v` (`v`)
> ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin
> PARTITION BY RANGE (id)
> (PARTITION `low` VALUES LESS THAN (10),
>  PARTITION `mid` VALUES LESS THAN (20))

CREATE TABLE sales (day DATE, n INT) PARTITION BY RANGE (YEAR(day)) (PARTITION old VALUES LESS THAN (2024), PARTITION new VALUES LESS THAN (2030));
INSERT INTO sales VALUES ('2023-12-31', 1), ('2024-01-01', 2), (NULL, 3);
> affected 3
SELECT n FROM sales PARTITION (old);
> 1
> 3
SELECT n FROM sales WHERE day BETWEEN '2023-12-31' AND '2024-01-01';
> 1
> 2
SELECT n FROM sales WHERE day IS NULL;
> 3
EXPLAIN SELECT n FROM sales WHERE day > '2024-06-01';
> TableReader_1 | 1.00 | root |  |
> └─Selection_2 | 1.00 | cop[tikv] |  | gt(test.sales.day, 2024-06-01 00:00:00)
>   └─TableFullScan_3 | 1.00 | cop[tikv] | table:sales, partition:new | keep order:false
ALTER TABLE sales DROP COLUMN day;
> error 3855: Column 'day' has a partitioning function dependency and cannot be dropped or renamed.

CREATE TABLE l (land CHAR(2) COLLATE utf8mb4_general_ci) PARTITION BY LIST COLUMNS (land) (PARTITION north VALUES IN ('no', 'se'), PARTITION other VALUES IN ('it', NULL));
INSERT INTO l VALUES ('SE'), (NULL), ('it');
> affected 3
INSERT INTO l VALUES ('fr');
> error 1526: Table has no partition for value from column_list
INSERT IGNORE INTO l VALUES ('fr'), ('no');
> affected 1, warnings 1
SELECT * FROM l PARTITION (north);
> SE
> no
SELECT * FROM l WHERE land IN ('se', 'fr');
> SE
SELECT partition_name, partition_method, partition_expression, partition_description FROM information_schema.partitions WHERE table_name = 'l';
> north | LIST COLUMNS | `land` | 'no','se'
> other | LIST COLUMNS | `land` | 'it',NULL

# Partitioning an existing table copies it.
CREATE TABLE h (id INT AUTO_INCREMENT PRIMARY KEY);
INSERT INTO h VALUES (-4), (1), (2), (3), (7);
> affected 5, id 7
ALTER TABLE h PARTITION BY HASH (id) PARTITIONS 3;
SELECT * FROM h PARTITION (p1);
> -4
> 1
> 7
INSERT INTO h VALUES ();
> affected 1, id 8
SHOW CREATE TABLE h;
> h | CREATE TABLE `h` (
>   `id` int NOT NULL AUTO_INCREMENT,
>   PRIMARY KEY (`id`)
> ) ENGINE=InnoDB AUTO_INCREMENT=9 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin
> PARTITION BY HASH (id)
> PARTITIONS 3
ALTER TABLE h DROP PARTITION p0;
> error 1512: DROP PARTITION can only be used on RANGE/LIST partitions
ALTER TABLE h REMOVE PARTITIONING;
SELECT * FROM h ORDER BY 1;
> -4
> 1
> 2
> 3
> 7
> 8
