CREATE TABLE t (id INT PRIMARY KEY, x INT);
CREATE TABLE u (id INT PRIMARY KEY, t_id INT, y INT);
INSERT INTO t VALUES (1, 1), (2, 2), (3, NULL);
> affected 3
INSERT INTO u VALUES (1, 1, 1), (2, 1, 5), (3, 2, NULL);
> affected 3

# IN has three values. Against no rows, even NULL is not in them.
SELECT x, x IN (SELECT y FROM u), x NOT IN (SELECT y FROM u), x IN (SELECT y FROM u WHERE y > 9) FROM t ORDER BY id;
> 1 | 1 | 0 | 0
> 2 | NULL | NULL | 0
> NULL | NULL | NULL | 0
SELECT id FROM t WHERE x NOT IN (SELECT y FROM u);
SELECT id FROM t WHERE x NOT IN (SELECT y FROM u WHERE y IS NOT NULL);
> 2
SELECT id FROM t WHERE x NOT IN (SELECT y FROM u WHERE u.t_id = t.id);
> 3
SELECT id, (id, x) IN (SELECT t_id, y FROM u) FROM t ORDER BY id;
> 1 | 1
> 2 | NULL
> 3 | 0
SELECT x, x < ALL (SELECT y FROM u WHERE y > 1), x >= ANY (SELECT y FROM u), x <> ALL (SELECT y FROM u WHERE 0) FROM t ORDER BY id;
> 1 | 1 | 1 | 1
> 2 | 1 | 1 | 1
> NULL | NULL | NULL | 1

# A count over no rows is 0, though the join that computes it finds no group.
SELECT id, (SELECT COUNT(*) FROM u WHERE t_id = t.id), (SELECT SUM(y) FROM u WHERE t_id = t.id) FROM t ORDER BY id;
> 1 | 2 | 6
> 2 | 1 | NULL
> 3 | 0 | NULL
SELECT id FROM t WHERE (SELECT COUNT(*) FROM u WHERE t_id = t.id) = 0;
> 3
SELECT id FROM t WHERE EXISTS (SELECT COUNT(*) FROM u WHERE t_id = t.id) ORDER BY id;
> 1
> 2
> 3
SELECT id FROM t WHERE NOT EXISTS (SELECT 1 FROM u WHERE t_id = t.id);
> 3

# In every clause, and two levels down.
SELECT id FROM t ORDER BY (SELECT MIN(id) FROM u WHERE t_id = t.id) DESC;
> 2
> 1
> 3
SELECT t_id FROM u GROUP BY t_id HAVING COUNT(*) > (SELECT MIN(x) FROM t WHERE t.id = u.t_id);
> 1
SELECT (SELECT x > 1 FROM t WHERE id = t_id) AS big, COUNT(*) FROM u GROUP BY big ORDER BY big;
> 0 | 2
> 1 | 1
SELECT id FROM t WHERE EXISTS (SELECT 1 FROM u WHERE y IN (SELECT x FROM t inner_t WHERE inner_t.id = t.id));
> 1
SELECT t_id, (SELECT COUNT(*) FROM t WHERE x <= MAX(u.y)) FROM u GROUP BY t_id ORDER BY 1;
> 1 | 2
> 2 | 0
SELECT (1, 1) = (SELECT id, x FROM t WHERE id = 1), (SELECT x FROM t WHERE id = 9);
> 1 | NULL

SELECT (SELECT y FROM u);
> error 1242: Subquery returns more than 1 row
SELECT (SELECT y FROM u WHERE t_id = t.id) FROM t;
> error 1242: Subquery returns more than 1 row
SELECT id FROM t WHERE x IN (SELECT id, y FROM u);
> error 1241: Operand should contain 1 column(s)

# A subquery that no row reaches raises no error.
SELECT (SELECT y FROM u) FROM t WHERE id > 9;
SELECT IF(id = 1, 'many', (SELECT y FROM u WHERE t_id = t.id)) FROM t ORDER BY id;
> many
> NULL
> NULL

# In writes.
UPDATE t SET x = (SELECT COUNT(*) FROM u WHERE t_id = t.id) WHERE id NOT IN (SELECT t_id FROM u WHERE y IS NULL);
> affected 2
DELETE FROM u WHERE EXISTS (SELECT 1 FROM t WHERE t.id = t_id AND x = 2 AND y = 5);
> affected 1
INSERT INTO t VALUES (4, (SELECT MAX(id) FROM u));
> affected 1
SELECT * FROM t;
> 1 | 2
> 2 | 2
> 3 | 0
> 4 | 3
