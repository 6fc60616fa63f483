# How one table is read.
CREATE TABLE item (id INT PRIMARY KEY, code INT, shop INT, price INT, name VARCHAR(20), sold TINYINT,
  UNIQUE KEY code (code), KEY shop_price (shop, price), KEY name (name), KEY sold (sold));

# Without statistics, and even without rows, a usable index is used.
EXPLAIN FORMAT = 'brief' SELECT * FROM item WHERE shop = 1;
> IndexLookUp | 1.00 | root |  |
> ├─IndexRangeScan(Build) | 1.00 | cop[tikv] | table:item, index:shop_price(shop, price) | range:[eq(test.item.shop, 1)], keep order:false
> └─TableRowIDScan(Probe) | 1.00 | cop[tikv] | table:item |

INSERT INTO item WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 49)
SELECT i, -i, i % 50, i % 97, CONCAT('n', i), i >= 5 FROM (SELECT 50 * a.i + b.i AS i FROM n a, n b) numbers;
> affected 2500
ANALYZE TABLE item;
> test.item | analyze | status | OK

@header EXPLAIN SELECT name FROM item WHERE id = 7;
> id | estRows | task | access object | operator info
> Point_Get_1 | 1.00 | root | table:item | key:[eq(test.item.id, 7)]
EXPLAIN FORMAT = 'brief' SELECT name FROM item WHERE code IN (-1, -2, -3) AND sold = 0;
> Batch_Point_Get | 1.00 | root | table:item, index:code(code) | key:[in(test.item.code, -1, -2, -3)], filter:[eq(test.item.sold, 0)]
EXPLAIN FORMAT = 'brief' SELECT name FROM item WHERE id BETWEEN 100 AND 199 AND price > 50;
> TableReader | 47.10 | root |  |
> └─Selection | 47.10 | cop[tikv] |  | gt(test.item.price, 50)
>   └─TableRangeScan | 100.48 | cop[tikv] | table:item | range:[between(test.item.id, 100, 199)], keep order:false

# An index that holds every column needs no look-up.
EXPLAIN FORMAT = 'brief' SELECT id, price FROM item WHERE shop IN (1, 2) AND price < 10;
> IndexReader | 10.94 | root |  |
> └─IndexRangeScan | 10.94 | cop[tikv] | table:item, index:shop_price(shop, price) | range:[in(test.item.shop, 1, 2), lt(test.item.price, 10)], keep order:false
EXPLAIN FORMAT = 'brief' SELECT id FROM item WHERE (shop = 1 AND price = 1) OR (shop = 2 AND price > 90);
> IndexReader | 3.25 | root |  |
> └─Selection | 3.25 | cop[tikv] |  | or(and(eq(test.item.shop, 1), eq(test.item.price, 1)), and(eq(test.item.shop, 2), gt(test.item.price, 90)))
>   └─IndexRangeScan | 3.25 | cop[tikv] | table:item, index:shop_price(shop, price) | range:[or(and(eq(test.item.shop, 1), eq(test.item.price, 1)), and(eq(test.item.shop, 2), gt(test.item.price, 90)))], keep order:false
EXPLAIN FORMAT = 'brief' SELECT code FROM item WHERE name LIKE 'n249%';
> IndexLookUp | 19.38 | root |  |
> ├─Selection(Build) | 19.38 | cop[tikv] |  | like(test.item.name, "n249%")
> │ └─IndexRangeScan | 19.38 | cop[tikv] | table:item, index:name(name) | range:[like(test.item.name, "n249%")], keep order:false
> └─TableRowIDScan(Probe) | 19.38 | cop[tikv] | table:item |
EXPLAIN FORMAT = 'brief' SELECT code FROM item WHERE name = 'n1' OR shop = 3;
> IndexMerge | 50.98 | root |  | type: union
> ├─IndexRangeScan(Build) | 1.00 | cop[tikv] | table:item, index:name(name) | range:[eq(test.item.name, "n1")], keep order:false
> ├─IndexRangeScan(Build) | 50.00 | cop[tikv] | table:item, index:shop_price(shop, price) | range:[eq(test.item.shop, 3)], keep order:false
> └─Selection(Probe) | 50.98 | cop[tikv] |  | or(eq(test.item.name, "n1"), eq(test.item.shop, 3))
>   └─TableRowIDScan | 51.00 | cop[tikv] | table:item |

# The most common values tell a rare value from a frequent one.
EXPLAIN FORMAT = 'brief' SELECT name FROM item WHERE sold = 0;
> IndexLookUp | 5.00 | root |  |
> ├─IndexRangeScan(Build) | 5.00 | cop[tikv] | table:item, index:sold(sold) | range:[eq(test.item.sold, 0)], keep order:false
> └─TableRowIDScan(Probe) | 5.00 | cop[tikv] | table:item |
EXPLAIN FORMAT = 'brief' SELECT name FROM item WHERE sold = 1;
> TableReader | 2495.00 | root |  |
> └─Selection | 2495.00 | cop[tikv] |  | eq(test.item.sold, 1)
>   └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false

# An index's order spares the sort.
EXPLAIN FORMAT = 'brief' SELECT name FROM item WHERE shop = 3 ORDER BY price DESC LIMIT 2;
> Limit | 2.00 | root |  | offset:0, count:2
> └─IndexLookUp | 2.00 | root |  |
>   ├─Limit(Build) | 2.00 | cop[tikv] |  | count:2
>   │ └─IndexRangeScan | 50.00 | cop[tikv] | table:item, index:shop_price(shop, price) | range:[eq(test.item.shop, 3)], keep order:true, desc
>   └─TableRowIDScan(Probe) | 2.00 | cop[tikv] | table:item |
EXPLAIN FORMAT = 'brief' SELECT MAX(price) FROM item WHERE shop = 3;
> StreamAgg | 1.00 | root |  | funcs:max(test.item.price)->Column#8
> └─Limit | 1.00 | root |  | offset:0, count:1
>   └─IndexReader | 1.00 | root |  |
>     └─Limit | 1.00 | cop[tikv] |  | count:1
>       └─IndexRangeScan | 50.00 | cop[tikv] | table:item, index:shop_price(shop, price) | range:[eq(test.item.shop, 3), not(isnull(test.item.price))], keep order:true, desc

# The stores keep the top rows, and aggregate.
EXPLAIN FORMAT = 'brief' SELECT id FROM item ORDER BY price + code LIMIT 3;
> Limit | 3.00 | root |  | offset:0, count:3
> └─TopN | 3.00 | root |  | plus(test.item.price, test.item.code), count:3
>   └─TableReader | 3.00 | root |  |
>     └─TopN | 3.00 | cop[tikv] |  | plus(test.item.price, test.item.code), count:3
>       └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false
EXPLAIN FORMAT = 'brief' SELECT sold, AVG(price) FROM item WHERE code % 2 = 0 GROUP BY sold;
> HashAgg | 2.00 | root |  | group by:test.item.sold, funcs:avg(test.item.price)->Column#8
> └─TableReader | 2.00 | root |  |
>   └─HashAgg | 2.00 | cop[tikv] |  | group by:test.item.sold, funcs:avg(test.item.price)->Column#8
>     └─Selection | 1240.31 | cop[tikv] |  | eq(mod(test.item.code, 2), 0)
>       └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false

# A function of the session cannot run on a store.
EXPLAIN FORMAT = 'brief' SELECT id FROM item WHERE id < 10 AND price = CONNECTION_ID();
> Selection | 1.00 | root |  | eq(test.item.price, connection_id())
> └─TableReader | 1.00 | root |  |
>   └─TableRangeScan | 9.77 | cop[tikv] | table:item | range:[lt(test.item.id, 10)], keep order:false

EXPLAIN FORMAT = 'brief' SELECT name FROM item FORCE INDEX (sold) WHERE sold = 1;
> IndexLookUp | 2495.00 | root |  |
> ├─IndexRangeScan(Build) | 2495.00 | cop[tikv] | table:item, index:sold(sold) | range:[eq(test.item.sold, 1)], keep order:false
> └─TableRowIDScan(Probe) | 2495.00 | cop[tikv] | table:item |
EXPLAIN FORMAT = 'brief' SELECT /*+ IGNORE_INDEX(item, sold) */ name FROM item WHERE sold = 0;
> TableReader | 5.00 | root |  |
> └─Selection | 5.00 | cop[tikv] |  | eq(test.item.sold, 0)
>   └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false
SELECT name FROM item USE INDEX (missing);
> error 1176: Key 'missing' doesn't exist in table 'item'
SELECT /*+ USE_INDEX(item, missing) NO_SUCH_HINT() */ name FROM item WHERE id = 1;
> n1
SHOW WARNINGS;
> Warning | 1176 | Key 'missing' doesn't exist in table 'item'
> Warning | 1815 | Optimizer hint NO_SUCH_HINT is not supported

EXPLAIN FORMAT = 'brief' UPDATE item SET price = 0 WHERE shop = 1 AND price = 1;
> Update | 1.00 | root |  |
> └─SelectLock | 1.00 | root |  | for update
>   └─IndexLookUp | 1.00 | root |  |
>     ├─IndexRangeScan(Build) | 1.00 | cop[tikv] | table:item, index:shop_price(shop, price) | range:[eq(test.item.shop, 1), eq(test.item.price, 1)], keep order:false
>     └─TableRowIDScan(Probe) | 1.00 | cop[tikv] | table:item |
EXPLAIN FORMAT = 'json' SELECT 1;
> error 1235: This version of Tideline doesn't yet support 'EXPLAIN FORMAT=json'
