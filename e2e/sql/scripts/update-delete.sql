CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT NOT NULL DEFAULT 5, u INT UNIQUE, KEY (a));
INSERT INTO t VALUES (1, 1, 1, 1), (2, 2, 2, 2), (3, 3, 3, NULL);
> affected 3

# Assignments go from left to right, and only changed rows count.
UPDATE t SET a = a + 1, b = a * 10 WHERE id = 1;
> affected 1
UPDATE t SET a = 2;
> affected 1
UPDATE t SET b = DEFAULT WHERE id = 3;
> affected 1
UPDATE t SET b = NULL;
> error 1048: Column 'b' cannot be null
SELECT * FROM t ORDER BY 1;
> 1 | 2 | 20 | 1
> 2 | 2 | 2 | 2
> 3 | 2 | 5 | NULL

# Uniqueness is checked row by row, so the order matters.
UPDATE t SET id = id + 1;
> error 1062: Duplicate entry '2' for key 't.PRIMARY'
UPDATE t SET id = id + 1 ORDER BY id DESC;
> affected 3
UPDATE t SET u = 2 WHERE id = 2;
> error 1062: Duplicate entry '2' for key 't.u'
UPDATE IGNORE t SET u = 2;
> warnings 2
UPDATE t SET a = a + 10 WHERE a > 0 ORDER BY id LIMIT 2;
> affected 2
SELECT * FROM t FORCE INDEX (a) WHERE a > 0 ORDER BY id;
> 2 | 12 | 20 | 1
> 3 | 12 | 2 | 2
> 4 | 2 | 5 | NULL

# In a join, each row is written once.
CREATE TABLE log (t_id INT, n INT);
INSERT INTO log VALUES (2, 1), (2, 1), (3, 7), (9, 9);
> affected 4
UPDATE t JOIN log ON log.t_id = t.id SET t.b = t.b + log.n, log.n = 0;
> affected 5
UPDATE t LEFT JOIN log ON log.t_id = t.id SET log.n = -1 WHERE t.id = 4;
UPDATE t x JOIN t y ON x.id = y.id SET x.a = 0, y.b = 0 WHERE x.id = 4;
> affected 2
UPDATE t SET a = (SELECT COUNT(*) FROM log WHERE t_id = t.id) WHERE id < 4;
> affected 2
SELECT * FROM t ORDER BY 1;
> 2 | 2 | 21 | 1
> 3 | 1 | 9 | 2
> 4 | 0 | 0 | NULL
DELETE t, log FROM t JOIN log ON log.t_id = t.id WHERE t.id = 2;
> affected 3
DELETE FROM log USING log LEFT JOIN t ON t.id = log.t_id WHERE t.id IS NULL;
> affected 1
DELETE FROM t ORDER BY id DESC LIMIT 1;
> affected 1
SELECT * FROM t, log;
> 3 | 1 | 9 | 2 | 3 | 0
ADMIN CHECK TABLE t, log;

SET sql_safe_updates = 1;
DELETE FROM t;
> error 1175: You are using safe update mode and you tried to update a table without a WHERE or a LIMIT
SET sql_safe_updates = 0;

# ON UPDATE CURRENT_TIMESTAMP follows real changes only.
CREATE TABLE doc (id INT PRIMARY KEY, v INT, at DATETIME(3) DEFAULT NOW(3) ON UPDATE NOW(3));
SET timestamp = 1700000000.25;
INSERT INTO doc (id, v) VALUES (1, 1), (2, 2), (3, 3);
> affected 3
SET timestamp = 1800000000;
UPDATE doc SET v = 2 WHERE id < 3;
> affected 1
UPDATE doc SET v = 9, at = at WHERE id = 3;
> affected 1
SELECT * FROM doc;
> 1 | 2 | 2027-01-15 08:00:00.000
> 2 | 2 | 2023-11-14 22:13:20.250
> 3 | 9 | 2023-11-14 22:13:20.250

# Keys compare by their collation, and keep the text as it was written.
CREATE TABLE tag (name VARCHAR(9) COLLATE utf8mb4_0900_ai_ci PRIMARY KEY, code VARCHAR(9), UNIQUE (code(2)));
INSERT INTO tag VALUES ('Café', 'abc');
> affected 1
INSERT INTO tag VALUES ('CAFE', 'x');
> error 1062: Duplicate entry 'CAFE' for key 'tag.PRIMARY'
INSERT INTO tag VALUES ('tea', 'abd');
> error 1062: Duplicate entry 'ab' for key 'tag.code'
UPDATE tag SET name = 'cafe', code = 'abz';
> affected 1
SELECT * FROM tag WHERE name = 'CAFÉ';
> cafe | abz
ADMIN CHECK TABLE tag;
