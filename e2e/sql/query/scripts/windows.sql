CREATE TABLE t (id INT PRIMARY KEY, team CHAR(1), score INT, day DATE);
INSERT INTO t VALUES (1, 'a', 10, '2020-01-01'), (2, 'a', 10, '2020-01-02'), (3, 'a', 30, '2020-01-05'), (4, 'a', NULL, '2020-01-06'),
  (5, 'b', 5, '2020-01-01'), (6, 'b', 7, '2020-01-03');
> affected 6

SELECT id, RANK() OVER w, DENSE_RANK() OVER w, ROUND(100 * PERCENT_RANK() OVER w), ROUND(100 * CUME_DIST() OVER w)
FROM t WINDOW w AS (PARTITION BY team ORDER BY score) ORDER BY id;
> 1 | 2 | 2 | 33 | 75
> 2 | 2 | 2 | 33 | 75
> 3 | 4 | 3 | 100 | 100
> 4 | 1 | 1 | 0 | 25
> 5 | 1 | 1 | 0 | 50
> 6 | 2 | 2 | 100 | 100
SELECT id, ROW_NUMBER() OVER w, NTILE(4) OVER w, LAG(score) OVER w, LEAD(score, 2) OVER w FROM t WINDOW w AS (ORDER BY id) ORDER BY id;
> 1 | 1 | 1 | NULL | 30
> 2 | 2 | 1 | 10 | NULL
> 3 | 3 | 2 | 10 | 5
> 4 | 4 | 2 | 30 | 7
> 5 | 5 | 3 | NULL | NULL
> 6 | 6 | 4 | 5 | NULL
SELECT id, LAG(score, 1, -1) OVER (PARTITION BY team ORDER BY id) FROM t ORDER BY id;
> 1 | -1
> 2 | 10
> 3 | 10
> 4 | 30
> 5 | -1
> 6 | 5

# The default frame ends after the current row's peers.
SELECT id, SUM(score) OVER (PARTITION BY team ORDER BY score), SUM(score) OVER (PARTITION BY team), COUNT(*) OVER () FROM t ORDER BY id;
> 1 | 20 | 50 | 6
> 2 | 20 | 50 | 6
> 3 | 50 | 50 | 6
> 4 | NULL | 50 | 6
> 5 | 5 | 12 | 6
> 6 | 12 | 12 | 6

SELECT id, SUM(score) OVER (w ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING), MIN(score) OVER (w ROWS BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING),
  COUNT(*) OVER (w ROWS BETWEEN 3 PRECEDING AND 2 PRECEDING)
FROM t WINDOW w AS (ORDER BY id) ORDER BY id;
> 1 | 20 | 5 | 0
> 2 | 50 | 5 | 0
> 3 | 40 | 5 | 1
> 4 | 35 | 7 | 2
> 5 | 12 | NULL | 2
> 6 | 12 | NULL | 2
SELECT id, FIRST_VALUE(id) OVER w, LAST_VALUE(id) OVER w, NTH_VALUE(id, 3) OVER w
FROM t WINDOW w AS (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) ORDER BY id;
> 1 | 1 | 2 | NULL
> 2 | 1 | 3 | 3
> 3 | 2 | 4 | 4
> 4 | 3 | 5 | 5
> 5 | 4 | 6 | 6
> 6 | 5 | 6 | NULL
SELECT id, COUNT(*) OVER (ORDER BY score DESC RANGE BETWEEN 3 PRECEDING AND 2 FOLLOWING) FROM t ORDER BY id;
> 1 | 2
> 2 | 2
> 3 | 1
> 4 | 1
> 5 | 2
> 6 | 4
SELECT id, COUNT(*) OVER (ORDER BY day RANGE INTERVAL 2 DAY PRECEDING) FROM t ORDER BY id;
> 1 | 2
> 2 | 3
> 3 | 2
> 4 | 2
> 5 | 2
> 6 | 4

# Windows see the groups, and a filter outside does not change what they see.
SELECT team, SUM(score), SUM(SUM(score)) OVER (ORDER BY team) FROM t GROUP BY team ORDER BY team;
> a | 50 | 50
> b | 12 | 62
SELECT * FROM (SELECT id, ROW_NUMBER() OVER (ORDER BY id) AS n FROM t) numbered WHERE id = 4;
> 4 | 4

SELECT id FROM t WHERE ROW_NUMBER() OVER () = 1;
> error 3593: You cannot use the window function 'row_number' in this context.
SELECT NTILE(0) OVER () FROM t;
> error 1210: Incorrect arguments to ntile
SELECT RANK() OVER missing FROM t;
> error 3579: Window name 'missing' is not defined.
SELECT SUM(id) OVER (ORDER BY team RANGE 1 PRECEDING) FROM t;
> error 3587: A RANGE N PRECEDING/FOLLOWING frame requires exactly one ORDER BY expression, of numeric or temporal type
