CREATE TABLE edge (source INT, target INT);
INSERT INTO edge VALUES (1, 2), (2, 3), (3, 1), (3, 4);
> affected 4

WITH degree (node, n) AS (SELECT source, COUNT(*) FROM edge GROUP BY source)
SELECT node FROM degree WHERE n = (SELECT MAX(n) FROM degree);
> 3
WITH one AS (SELECT 1 AS x), two AS (SELECT x + 1 AS x FROM one) SELECT * FROM one, two;
> 1 | 2

# One that is read twice is computed once.
WITH id AS (SELECT UUID() AS x) SELECT a.x = b.x FROM id a, id b;
> 1

WITH RECURSIVE fib (a, b) AS (SELECT 0, 1 UNION ALL SELECT b, a + b FROM fib WHERE b < 10) SELECT GROUP_CONCAT(a ORDER BY a) FROM fib;
> 0,1,1,2,3,5,8

# UNION ends a walk around a cycle. UNION ALL runs into the limit.
WITH RECURSIVE reach (node) AS (SELECT 2 UNION SELECT target FROM reach JOIN edge ON source = node) SELECT node FROM reach ORDER BY 1;
> 1
> 2
> 3
> 4
WITH RECURSIVE reach (node) AS (SELECT 2 UNION ALL SELECT target FROM reach JOIN edge ON source = node) SELECT COUNT(*) FROM reach;
> error 3636: Recursive query aborted after 1001 iterations. Try increasing @@cte_max_recursion_depth to a larger value.
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 3) SELECT * FROM n;
> 1
> 2
> 3
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000) SELECT MAX(i) FROM n;
> 1000
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT SUM(i) FROM n) SELECT * FROM n;
> error 3575: Recursive Common Table Expression 'n' can contain neither aggregation nor window functions in recursive query block
WITH RECURSIVE n (i) AS (SELECT i FROM n) SELECT * FROM n;
> error 3573: Recursive Common Table Expression 'n' should contain a UNION

CREATE VIEW forward (a, b) AS SELECT source, target FROM edge WHERE source < target;
CREATE VIEW two_steps AS SELECT f.a, g.b FROM forward f JOIN forward g ON f.b = g.a;
@header SELECT * FROM two_steps ORDER BY a;
> a | b
> 1 | 3
> 2 | 4
DROP VIEW forward;
SELECT * FROM two_steps;
> error 1356: View 'test.two_steps' references invalid table(s) or column(s) or function(s)

# User variables change row by row.
SET @total = 0;
SELECT target, @total := @total + target FROM edge ORDER BY target;
> 1 | 1
> 2 | 3
> 3 | 6
> 4 | 10
SELECT @total;
> 10
