USE shop;
SET time_zone = '+00:00';
SHOW FULL TABLES;
> customer | BASE TABLE
> kinds | BASE TABLE
> reading | BASE TABLE
> spending | VIEW
> visit | BASE TABLE
ADMIN CHECK TABLE kinds, customer, visit, reading;
SELECT id, tiny, big, exact, single, twice, bits + 0, fixed, latin, folded, HEX(raw), LENGTH(body), later FROM kinds ORDER BY id;
> 1 | -128 | 18446744073709551615 | -123456789012345678901234.567891 | 1.5 | -2.25e100 | 682 | Fixed | é€ | Café | 00FF | 1000 | 7
> 2 | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | 7
SELECT day, moment, stamp, span, year, size, flags, doc FROM kinds ORDER BY id;
> 2024-02-29 | 1999-12-31 23:59:59.999999 | 2001-02-03 04:05:06.789 | -838:59:59.00 | 2155 | m | a,b | {"list": [1, 2.5, null], "text": "ü"}
> NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL
SELECT id FROM kinds FORCE INDEX (folded) WHERE folded = 'CAFE';
> 1
SELECT id FROM kinds FORCE INDEX (lowered) WHERE LOWER(fixed) = 'fixed';
> 1
SELECT id FROM kinds FORCE INDEX (body) WHERE body LIKE 'long long%';
> 1
SELECT * FROM customer ORDER BY region;
> eu | 1 | first | FIRST
> US | 2 | second | SECOND
SELECT * FROM spending ORDER BY name;
> first | 10
> second | 20
SELECT sensor, COUNT(*), SUM(value) FROM reading FORCE INDEX (sensor) GROUP BY sensor ORDER BY sensor;
> s0 | 100 | 4550.00
> s1 | 99 | 4974.75
> s2 | 100 | 5000.00
> s3 | 100 | 5025.00
SELECT MIN(id), MAX(id) FROM reading PARTITION (late);
> 200 | 400
SELECT @@GLOBAL.innodb_lock_wait_timeout;
> 33

# Its constraints and counters go on working.
INSERT INTO kinds (folded) VALUES ('café');
> error 1062: Duplicate entry 'café' for key 'kinds.folded'
INSERT INTO visit VALUES ('eu', 1, -1);
> error 3819: Check constraint 'visit_chk_1' is violated.
DELETE FROM customer WHERE region = 'us';
> affected 1
INSERT INTO visit VALUES ('eu', 1, 5);
> affected 1
SELECT * FROM visit ORDER BY spent;
> eu | 1 | 5
> EU | 1 | 10
