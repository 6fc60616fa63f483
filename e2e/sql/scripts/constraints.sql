# Foreign keys.
CREATE TABLE parent (id INT PRIMARY KEY, code CHAR(2) UNIQUE);
CREATE TABLE child (id INT PRIMARY KEY, parent_id INT, FOREIGN KEY (parent_id) REFERENCES parent (id) ON DELETE CASCADE ON UPDATE CASCADE);
CREATE TABLE toy (child_id INT, CONSTRAINT owner FOREIGN KEY (child_id) REFERENCES child (id) ON DELETE SET NULL);
CREATE TABLE label (code CHAR(2), FOREIGN KEY (code) REFERENCES parent (code));
INSERT INTO parent VALUES (1, 'a'), (2, 'b');
> affected 2
INSERT INTO child VALUES (10, 1), (11, 1), (20, 2), (30, NULL);
> affected 4
INSERT INTO toy VALUES (10), (20);
> affected 2
INSERT INTO label VALUES ('b');
> affected 1
INSERT INTO child VALUES (40, 4);
> error 1452: Cannot add or update a child row: a foreign key constraint fails (`test`.`child`, CONSTRAINT `child_ibfk_1` FOREIGN KEY (`parent_id`) REFERENCES `parent` (`id`) ON DELETE CASCADE ON UPDATE CASCADE)
INSERT IGNORE INTO child VALUES (40, 4), (41, 2);
> affected 1, warnings 1
UPDATE child SET parent_id = 4 WHERE id = 10;
> error 1452: Cannot add or update a child row: a foreign key constraint fails (`test`.`child`, CONSTRAINT `child_ibfk_1` FOREIGN KEY (`parent_id`) REFERENCES `parent` (`id`) ON DELETE CASCADE ON UPDATE CASCADE)
UPDATE child SET id = 12 WHERE id = 10;
> error 1451: Cannot delete or update a parent row: a foreign key constraint fails (`test`.`toy`, CONSTRAINT `owner` FOREIGN KEY (`child_id`) REFERENCES `child` (`id`) ON DELETE SET NULL)
UPDATE parent SET id = 5 WHERE id = 1;
> affected 1
SELECT * FROM child ORDER BY 1;
> 10 | 5
> 11 | 5
> 20 | 2
> 30 | NULL
> 41 | 2

# A refusal undoes the cascades that came before it.
DELETE FROM parent;
> error 1451: Cannot delete or update a parent row: a foreign key constraint fails (`test`.`label`, CONSTRAINT `label_ibfk_1` FOREIGN KEY (`code`) REFERENCES `parent` (`code`))
SELECT COUNT(*) FROM child;
> 5
DELETE IGNORE FROM parent;
> affected 1, warnings 1
SELECT * FROM child ORDER BY 1;
> 20 | 2
> 30 | NULL
> 41 | 2
SELECT * FROM toy ORDER BY 1;
> NULL
> 20
ADMIN CHECK TABLE parent, child, toy, label;

# What a foreign key needs cannot be taken from it, and it follows a rename.
DROP TABLE parent;
> error 3730: Cannot drop table 'parent' referenced by a foreign key constraint 'child_ibfk_1' on table 'child'.
TRUNCATE parent;
> error 1701: Cannot truncate a table referenced in a foreign key constraint (CONSTRAINT `child_ibfk_1` FOREIGN KEY (`parent_id`) REFERENCES `parent` (`id`) ON DELETE CASCADE ON UPDATE CASCADE)
ALTER TABLE toy DROP INDEX owner;
> error 1553: Cannot drop index 'owner': needed in a foreign key constraint
ALTER TABLE toy DROP COLUMN child_id;
> error 1828: Cannot drop column 'child_id': needed in a foreign key constraint 'owner'
ALTER TABLE parent DROP COLUMN code;
> error 1829: Cannot drop column 'code': needed in a foreign key constraint 'label_ibfk_1' of table 'label'
ALTER TABLE parent DROP INDEX code;
> error 1553: Cannot drop index 'code': needed in a foreign key constraint
ALTER TABLE child MODIFY parent_id BIGINT;
> error 3780: Referencing column 'parent_id' and referenced column 'id' in foreign key constraint 'child_ibfk_1' are incompatible.
ALTER TABLE parent RENAME COLUMN code TO tag, RENAME TO ancestor;
SHOW CREATE TABLE label;
> label | CREATE TABLE `label` (
>   `code` char(2) DEFAULT NULL,
>   KEY `code` (`code`),
>   CONSTRAINT `label_ibfk_1` FOREIGN KEY (`code`) REFERENCES `ancestor` (`tag`)
> ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin
INSERT INTO label VALUES ('z');
> error 1452: Cannot add or update a child row: a foreign key constraint fails (`test`.`label`, CONSTRAINT `label_ibfk_1` FOREIGN KEY (`code`) REFERENCES `ancestor` (`tag`))
CREATE TABLE bad (x INT, FOREIGN KEY (x) REFERENCES nowhere (id));
> error 1824: Failed to open the referenced table 'nowhere'
CREATE TABLE bad (x INT, FOREIGN KEY (x) REFERENCES ancestor (nope));
> error 3734: Failed to add the foreign key constraint. Missing column 'nope' for constraint 'bad_ibfk_1' in the referenced table 'ancestor'
CREATE TABLE bad (x INT NOT NULL, FOREIGN KEY (x) REFERENCES ancestor (id) ON DELETE SET NULL);
> error 1830: Column 'x' cannot be NOT NULL: needed in a foreign key constraint 'bad_ibfk_1' SET NULL
CREATE TABLE bad (x INT, CONSTRAINT owner FOREIGN KEY (x) REFERENCES ancestor (id));
> error 1826: Duplicate foreign key constraint name 'owner'

# With the checks off, as in a dump, a child may come before its parent.
SET foreign_key_checks = 0;
CREATE TABLE early (x INT, FOREIGN KEY (x) REFERENCES late (id));
INSERT INTO early VALUES (1);
> affected 1
CREATE TABLE late (id INT PRIMARY KEY);
SET foreign_key_checks = 1;
INSERT INTO early VALUES (2);
> error 1452: Cannot add or update a child row: a foreign key constraint fails (`test`.`early`, CONSTRAINT `early_ibfk_1` FOREIGN KEY (`x`) REFERENCES `late` (`id`))
ALTER TABLE early DROP FOREIGN KEY early_ibfk_1;
ALTER TABLE early ADD FOREIGN KEY (x) REFERENCES late (id);
> error 1452: Cannot add or update a child row: a foreign key constraint fails (`test`.`early`, CONSTRAINT `early_ibfk_1` FOREIGN KEY (`x`) REFERENCES `late` (`id`))
INSERT INTO late VALUES (1);
> affected 1
ALTER TABLE early ADD FOREIGN KEY (x) REFERENCES late (id);
DROP TABLE late, early;

# A table that refers to itself.
CREATE TABLE node (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES node (id) ON DELETE CASCADE);
INSERT INTO node VALUES (1, 1), (2, 1), (3, 2), (4, NULL);
> affected 4
DELETE FROM node WHERE id <= 2;
> affected 1
SELECT * FROM node;
> 4 | NULL
INSERT INTO node WITH RECURSIVE c (n) AS (SELECT 5 UNION ALL SELECT n + 1 FROM c WHERE n < 30) SELECT n, n - 1 FROM c;
> affected 26
DELETE FROM node WHERE id = 4;
> error 3008: Foreign key cascade delete/update exceeds max depth of 15.

# CHECK passes on NULL.
CREATE TABLE span (lo INT CHECK (lo >= 0), hi INT, CONSTRAINT ordered CHECK (lo < hi));
INSERT INTO span VALUES (1, 2), (1, NULL);
> affected 2
INSERT INTO span VALUES (-1, 2);
> error 3819: Check constraint 'span_chk_1' is violated.
UPDATE span SET hi = 0;
> error 3819: Check constraint 'ordered' is violated.
INSERT IGNORE INTO span VALUES (5, 4), (4, 5);
> affected 1, warnings 1
ALTER TABLE span ADD CONSTRAINT small CHECK (hi < 5);
> error 3819: Check constraint 'small' is violated.
ALTER TABLE span ALTER CHECK ordered NOT ENFORCED;
INSERT INTO span VALUES (9, 1);
> affected 1
ALTER TABLE span ALTER CHECK ordered ENFORCED;
> error 3819: Check constraint 'ordered' is violated.
ALTER TABLE span DROP COLUMN hi;
> error 3959: Check constraint 'ordered' uses column 'hi', hence column cannot be dropped or renamed.
ALTER TABLE span ADD CHECK (lo < RAND());
> error 3814: An expression of a check constraint 'span_chk_2' contains disallowed function.
SHOW CREATE TABLE span;
> span | CREATE TABLE `span` (
>   `lo` int DEFAULT NULL,
>   `hi` int DEFAULT NULL,
>   CONSTRAINT `span_chk_1` CHECK (lo >= 0),
>   CONSTRAINT `ordered` CHECK (lo < hi) /*!80016 NOT ENFORCED */
> ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin

CREATE TABLE named (v INT, CHECK (named.v > 0));
RENAME TABLE named TO renamed;
INSERT INTO renamed VALUES (1), (-1);
> error 3819: Check constraint 'renamed_chk_1' is violated.

# Generated columns and expression indexes.
CREATE TABLE doc (body JSON, name VARCHAR(9) AS (body->>'$.name'), size INT AS (LENGTH(name)) STORED, KEY (name), UNIQUE ((LOWER(name))));
INSERT INTO doc (body) VALUES ('{"name": "Ada"}'), ('{}');
> affected 2
INSERT INTO doc VALUES ('{"name": "Bob"}', DEFAULT, DEFAULT);
> affected 1
INSERT INTO doc (body) VALUES ('{"name": "ADA"}');
> error 1062: Duplicate entry 'ada' for key 'doc.functional_index'
INSERT INTO doc (name) VALUES ('x');
> error 3105: The value specified for generated column 'name' in table 'doc' is not allowed.
UPDATE doc SET body = JSON_SET(body, '$.name', 'Grace') WHERE name = 'Ada';
> affected 1
ALTER TABLE doc ADD twice INT AS (size * 2), ADD KEY (twice);
SELECT * FROM doc;
> {"name": "Grace"} | Grace | 5 | 10
> {} | NULL | NULL | NULL
> {"name": "Bob"} | Bob | 3 | 6
EXPLAIN SELECT size FROM doc WHERE LOWER(name) = 'bob';
> Point_Get_1 | 1.00 | root | table:doc, index:functional_index(_V$_4_0) | key:[eq(test.doc._V$_4_0, "bob")]
SELECT size FROM doc WHERE LOWER(name) = 'bob';
> 3
ALTER TABLE doc DROP COLUMN size;
> error 3108: Column 'size' has a generated column dependency.
ALTER TABLE doc ADD at DATETIME AS (NOW());
> error 3102: Expression of generated column 'at' contains a disallowed function.
ADMIN CHECK TABLE doc;
SHOW CREATE TABLE doc;
> doc | CREATE TABLE `doc` (
>   `body` json DEFAULT NULL,
>   `name` varchar(9) GENERATED ALWAYS AS (body->>'$.name') VIRTUAL,
>   `size` int GENERATED ALWAYS AS (LENGTH(name)) STORED,
>   `twice` int GENERATED ALWAYS AS (size * 2) VIRTUAL,
>   UNIQUE KEY `functional_index` ((LOWER(name))),
>   KEY `name` (`name`),
>   KEY `twice` (`twice`)
> ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin
