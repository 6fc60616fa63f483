CREATE TABLE l (x INT);
CREATE TABLE r (x INT);
INSERT INTO l VALUES (1), (1), (1), (2), (NULL), (NULL);
> affected 6
INSERT INTO r VALUES (1), (1), (3), (NULL);
> affected 4

SELECT x FROM l UNION SELECT x FROM r ORDER BY x;
> NULL
> 1
> 2
> 3
SELECT x FROM l UNION ALL SELECT x FROM r ORDER BY x DESC LIMIT 3;
> 3
> 2
> 1
SELECT x FROM l INTERSECT SELECT x FROM r ORDER BY x;
> NULL
> 1
SELECT x FROM l INTERSECT ALL SELECT x FROM r ORDER BY x;
> NULL
> 1
> 1
SELECT x FROM l EXCEPT SELECT x FROM r;
> 2
SELECT x FROM l EXCEPT ALL SELECT x FROM r ORDER BY x;
> NULL
> 1
> 2

# INTERSECT binds tighter, and a later UNION removes the duplicates of an earlier UNION ALL.
SELECT 9 AS x UNION SELECT x FROM l INTERSECT SELECT 2 ORDER BY x;
> 2
> 9
SELECT 1 UNION ALL SELECT 1 UNION SELECT 1 UNION ALL SELECT 1;
> 1
> 1
(SELECT x FROM l ORDER BY x DESC LIMIT 1) UNION ALL (SELECT x FROM r ORDER BY x DESC LIMIT 1);
> 2
> 3

# A column takes a type that holds every branch, and the name from the first.
@header SELECT 1 AS first UNION ALL SELECT 2.5 AS second;
> first
> 1.0
> 2.5
SELECT 1 UNION ALL SELECT 'a' UNION ALL SELECT NULL;
> 1
> a
> NULL

VALUES ROW(1, 'a'), ROW(2, 'b');
> 1 | a
> 2 | b
TABLE r ORDER BY x DESC LIMIT 1;
> 3
SELECT 1, 2 UNION SELECT 1;
> error 1222: The used SELECT statements have a different number of columns
