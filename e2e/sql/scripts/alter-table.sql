CREATE TABLE t (id INT PRIMARY KEY, a VARCHAR(5), b INT, KEY ab (a, b));
INSERT INTO t VALUES (1, '10', 7), (2, '9', 7), (3, NULL, 300);
> affected 3

# Existing rows take a new column's default, or its type's zero.
ALTER TABLE t ADD c INT NOT NULL DEFAULT 4 AFTER id, ADD d CHAR(1) NOT NULL FIRST, ADD e ENUM('x', 'y') NOT NULL;
ALTER TABLE t ALTER c SET DEFAULT 5;
INSERT INTO t (id, d) VALUES (4, 'n');
> affected 1
SELECT * FROM t ORDER BY 1;
>  | 1 | 4 | 10 | 7 | x
>  | 2 | 4 | 9 | 7 | x
>  | 3 | 4 | NULL | 300 | x
> n | 4 | 5 | NULL | NULL | x

# A change that existing rows refuse is undone whole.
ALTER TABLE t ADD f INT, ADD UNIQUE (b);
> error 1062: Duplicate entry '7' for key 't.b'
ALTER TABLE t MODIFY b TINYINT;
> error 1264: Out of range value for column 'b' at row 3
ALTER TABLE t MODIFY a VARCHAR(5) NOT NULL;
> error 1138: Invalid use of NULL value
ALTER TABLE t MODIFY a CHAR(1);
> error 1406: Data too long for column 'a' at row 1
SHOW CREATE TABLE t;
> t | CREATE TABLE `t` (
>   `d` char(1) NOT NULL,
>   `id` int NOT NULL,
>   `c` int NOT NULL DEFAULT '5',
>   `a` varchar(5) DEFAULT NULL,
>   `b` int DEFAULT NULL,
>   `e` enum('x','y') NOT NULL,
>   PRIMARY KEY (`id`),
>   KEY `ab` (`a`,`b`)
> ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin

# Changing a type rewrites the values and their indexes.
ALTER TABLE t CHANGE a n DECIMAL(4, 1), DROP d, DROP e, RENAME INDEX ab TO nb, MODIFY id BIGINT;
SELECT id, n FROM t FORCE INDEX (nb) WHERE n > 0 ORDER BY id;
> 1 | 10.0
> 2 | 9.0
ALTER TABLE t DROP n;
CREATE INDEX down ON t (c DESC, b) COMMENT 'newest first';
ALTER TABLE t ALTER INDEX down INVISIBLE, COMMENT 'it''s a table';
ADMIN CHECK TABLE t;
SHOW CREATE TABLE t;
> t | CREATE TABLE `t` (
>   `id` bigint NOT NULL,
>   `c` int NOT NULL DEFAULT '5',
>   `b` int DEFAULT NULL,
>   PRIMARY KEY (`id`),
>   KEY `nb` (`b`),
>   KEY `down` (`c` DESC,`b`) COMMENT 'newest first' /*!80000 INVISIBLE */
> ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin COMMENT='it''s a table'

# Changing the clustered key copies the table.
ALTER TABLE t DROP PRIMARY KEY, LOCK = NONE;
> error 1846: LOCK=NONE is not supported. Reason: this change makes writers wait while the table is copied. Try LOCK=SHARED.
ALTER TABLE t DROP PRIMARY KEY, ADD PRIMARY KEY (c);
> error 1062: Duplicate entry '4' for key 't.PRIMARY'
ALTER TABLE t MODIFY id VARCHAR(4);
ALTER TABLE t DROP PRIMARY KEY;
INSERT INTO t (id) VALUES ('1');
> affected 1
ALTER TABLE t ADD serial_number INT AUTO_INCREMENT PRIMARY KEY CLUSTERED FIRST;
INSERT INTO t (id) VALUES ('last');
> affected 1, id 6
SELECT * FROM t ORDER BY 1;
> 1 | 1 | 4 | 7
> 2 | 2 | 4 | 7
> 3 | 3 | 4 | 300
> 4 | 4 | 5 | NULL
> 5 | 1 | 5 | NULL
> 6 | last | 5 | NULL
ADMIN CHECK TABLE t;

# The order in which phpMyAdmin's dumps build a table.
CREATE TABLE late (id INT NOT NULL, v INT);
INSERT INTO late VALUES (3, 1), (8, 2);
> affected 2
ALTER TABLE late ADD PRIMARY KEY (id), ADD KEY (v);
ALTER TABLE late MODIFY id INT NOT NULL AUTO_INCREMENT, AUTO_INCREMENT = 5;
INSERT INTO late (v) VALUES (3);
> affected 1, id 9
ALTER TABLE late ADD token CHAR(36) DEFAULT (UUID());
SELECT COUNT(DISTINCT token) FROM late;
> 3

CREATE TABLE words (w VARCHAR(9) CHARACTER SET latin1, UNIQUE (w));
INSERT INTO words VALUES ('é'), ('E');
> affected 2
ALTER TABLE words CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci;
> error 1062: Duplicate entry 'E' for key 'words.w'
ALTER TABLE words CONVERT TO CHARACTER SET utf8mb4;
SELECT w, HEX(w) FROM words ORDER BY w;
> E | 45
> é | C3A9
ADMIN SHOW DDL JOBS 0;

# Mistakes.
ALTER TABLE words ADD w INT;
> error 1060: Duplicate column name 'w'
ALTER TABLE words ADD COLUMN IF NOT EXISTS w INT;
> warnings 1
ALTER TABLE words DROP w;
> error 1090: You can't delete all columns with ALTER TABLE; use DROP TABLE instead
ALTER TABLE words DROP nope;
> error 1091: Can't DROP 'nope'; check that column/key exists
ALTER TABLE words DROP INDEX nope;
> error 1091: Can't DROP 'nope'; check that column/key exists
ALTER TABLE words MODIFY nope INT;
> error 1054: Unknown column 'nope' in 'words'
ALTER TABLE words ADD KEY w (w);
> error 1061: Duplicate key name 'w'
ALTER TABLE words RENAME TO late;
> error 1050: Table 'late' already exists
ALTER TABLE nope ADD x INT;
> error 1146: Table 'test.nope' doesn't exist
