CREATE TABLE a (id INT PRIMARY KEY, k INT, name VARCHAR(10));
CREATE TABLE b (id INT PRIMARY KEY, k INT, name VARCHAR(10), KEY (k));
INSERT INTO a VALUES (1, 10, 'a1'), (2, 20, 'a2'), (3, NULL, 'a3'), (4, 40, 'a4');
> affected 4
INSERT INTO b VALUES (1, 10, 'b1'), (2, 10, 'b2'), (3, NULL, 'b3'), (5, 50, 'b5');
> affected 4

SELECT a.name, b.name FROM a JOIN b ON a.k = b.k ORDER BY 1, 2;
> a1 | b1
> a1 | b2
SELECT a.name, b.name FROM a LEFT JOIN b ON a.k = b.k ORDER BY 1, 2;
> a1 | b1
> a1 | b2
> a2 | NULL
> a3 | NULL
> a4 | NULL
SELECT a.name, b.name FROM a RIGHT JOIN b ON a.k = b.k ORDER BY 2;
> a1 | b1
> a1 | b2
> NULL | b3
> NULL | b5
SELECT COUNT(*) FROM a CROSS JOIN b;
> 16
SELECT a.name, b.name FROM a STRAIGHT_JOIN b ON a.k > b.k AND b.id = 2 ORDER BY 1;
> a2 | b2
> a4 | b2

# NULL matches NULL only under <=>.
SELECT a.name, b.name FROM a JOIN b ON a.k <=> b.k ORDER BY 1, 2;
> a1 | b1
> a1 | b2
> a3 | b3

# A condition in ON keeps the left row. The same one in WHERE does not.
SELECT a.name, b.name FROM a LEFT JOIN b ON a.k = b.k AND b.id = 2 AND a.id < 3 ORDER BY 1;
> a1 | b2
> a2 | NULL
> a3 | NULL
> a4 | NULL
SELECT a.name, b.name FROM a LEFT JOIN b ON a.k = b.k WHERE b.id = 2;
> a1 | b2
SELECT a.name FROM a LEFT JOIN b ON a.k = b.k WHERE b.id IS NULL ORDER BY 1;
> a2
> a3
> a4

# A constant from the missing side is NULL too.
SELECT a.id, c.one FROM a LEFT JOIN (SELECT id, 1 AS one FROM b) c ON a.id = c.id ORDER BY 1;
> 1 | 1
> 2 | 1
> 3 | 1
> 4 | NULL

# USING and NATURAL list the shared columns once, and first.
@header SELECT * FROM a JOIN b USING (k) ORDER BY b.id;
> k | id | name | id | name
> 10 | 1 | a1 | 1 | b1
> 10 | 1 | a1 | 2 | b2
@header SELECT * FROM a RIGHT JOIN b USING (id, k) ORDER BY id;
> id | k | name | name
> 1 | 10 | b1 | a1
> 2 | 10 | b2 | NULL
> 3 | NULL | b3 | NULL
> 5 | 50 | b5 | NULL
SELECT * FROM a NATURAL LEFT JOIN b ORDER BY id;
> 1 | 10 | a1
> 2 | 20 | a2
> 3 | NULL | a3
> 4 | 40 | a4

# Nested outer joins, and a subquery in ON.
SELECT a.id, b.id, c.id FROM a LEFT JOIN (b JOIN a c ON b.id = c.id + 1) ON a.id = b.id ORDER BY 1;
> 1 | NULL | NULL
> 2 | 2 | 1
> 3 | 3 | 2
> 4 | NULL | NULL
SELECT a.id, b.id FROM a LEFT JOIN b ON b.id = (SELECT MAX(id) FROM b c WHERE c.k = a.k) ORDER BY 1;
> 1 | 2
> 2 | NULL
> 3 | NULL
> 4 | NULL

SELECT a.id, latest.name FROM a, LATERAL (SELECT name FROM b WHERE b.k <= a.k ORDER BY id DESC LIMIT 1) latest ORDER BY 1;
> 1 | b2
> 2 | b2
> 4 | b2

SELECT k FROM a JOIN b ON a.id = b.id;
> error 1052: Column 'k' in field list is ambiguous
SELECT * FROM a JOIN a;
> error 1066: Not unique table/alias: 'a'
SELECT * FROM a JOIN b USING (missing);
> error 1054: Unknown column 'missing' in 'from clause'
SELECT * FROM a, b JOIN a c ON a.id = c.id;
> error 1054: Unknown column 'a.id' in 'on clause'
