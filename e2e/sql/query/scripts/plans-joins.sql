# Join order, join algorithms, and the rules that remove work.
CREATE TABLE shop (id INT PRIMARY KEY, city INT, name VARCHAR(20));
CREATE TABLE item (id INT PRIMARY KEY, shop INT, price INT, KEY shop (shop));
CREATE TABLE sale (item INT, day INT, amount INT, PRIMARY KEY (item, day));
INSERT INTO shop WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 49) SELECT i, i % 5, CONCAT('s', i) FROM n;
> affected 50
INSERT INTO item SELECT 50 * a.id + b.id, a.id, b.id FROM shop a, shop b;
> affected 2500
INSERT INTO sale SELECT item.id, shop.id, price FROM item, shop WHERE shop.id < 2;
> affected 5000
ANALYZE TABLE shop, item, sale;
> test.shop | analyze | status | OK
> test.item | analyze | status | OK
> test.sale | analyze | status | OK

# Few rows look up their matches, whatever order the tables are written in. Many rows are hashed or merged.
EXPLAIN FORMAT = 'brief' SELECT amount FROM sale, item, shop WHERE sale.item = item.id AND item.shop = shop.id AND name = 's1';
> IndexJoin | 100.00 | root |  | inner join, equal:[eq(test.item.id, test.sale.item)]
> ├─IndexJoin(Build) | 50.00 | root |  | inner join, equal:[eq(test.shop.id, test.item.shop)]
> │ ├─TableReader(Build) | 1.00 | root |  |
> │ │ └─Selection | 1.00 | cop[tikv] |  | eq(test.shop.name, "s1")
> │ │   └─TableFullScan | 50.00 | cop[tikv] | table:shop | keep order:false
> │ └─IndexReader(Probe) | 50.00 | root |  |
> │   └─IndexRangeScan | 50.00 | cop[tikv] | table:item, index:shop(shop) | range:[eq(test.item.shop, ?)], keep order:false
> └─TableReader(Probe) | 100.00 | root |  |
>   └─TableRangeScan | 100.00 | cop[tikv] | table:sale | range:[eq(test.sale.item, ?)], keep order:false
EXPLAIN FORMAT = 'brief' SELECT name, price FROM shop JOIN item ON item.shop = shop.id;
> HashJoin | 2500.00 | root |  | inner join, equal:[eq(test.item.shop, test.shop.id)]
> ├─TableReader(Build) | 50.00 | root |  |
> │ └─TableFullScan | 50.00 | cop[tikv] | table:shop | keep order:false
> └─TableReader(Probe) | 2500.00 | root |  |
>   └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false
EXPLAIN FORMAT = 'brief' SELECT price, amount FROM item JOIN sale ON sale.item = item.id;
> MergeJoin | 5000.00 | root |  | inner join, equal:[eq(test.item.id, test.sale.item)]
> ├─TableReader(Build) | 5000.00 | root |  |
> │ └─TableFullScan | 5000.00 | cop[tikv] | table:sale | keep order:true
> └─TableReader(Probe) | 2500.00 | root |  |
>   └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:true
EXPLAIN FORMAT = 'brief' SELECT /*+ INL_JOIN(sale) */ price, amount FROM item JOIN sale ON sale.item = item.id;
> IndexJoin | 5000.00 | root |  | inner join, equal:[eq(test.item.id, test.sale.item)]
> ├─TableReader(Build) | 2500.00 | root |  |
> │ └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false
> └─TableReader(Probe) | 5000.00 | root |  |
>   └─TableRangeScan | 5000.00 | cop[tikv] | table:sale | range:[eq(test.sale.item, ?)], keep order:false
EXPLAIN FORMAT = 'brief' SELECT /*+ HASH_JOIN(sale) */ price, amount FROM item JOIN sale ON sale.item = item.id WHERE item.id < 10;
> HashJoin | 19.53 | root |  | inner join, equal:[eq(test.sale.item, test.item.id)]
> ├─TableReader(Build) | 9.77 | root |  |
> │ └─TableRangeScan | 9.77 | cop[tikv] | table:item | range:[lt(test.item.id, 10)], keep order:false
> └─TableReader(Probe) | 20.56 | root |  |
>   └─TableRangeScan | 20.56 | cop[tikv] | table:sale | range:[lt(test.sale.item, 10)], keep order:false

# An outer join whose padded rows are filtered out is an inner join. One that adds nothing is dropped.
EXPLAIN FORMAT = 'brief' SELECT price FROM item LEFT JOIN shop ON shop.id = item.shop WHERE city = 1;
> HashJoin | 500.00 | root |  | inner join, equal:[eq(test.item.shop, test.shop.id)]
> ├─TableReader(Build) | 10.00 | root |  |
> │ └─Selection | 10.00 | cop[tikv] |  | eq(test.shop.city, 1)
> │   └─TableFullScan | 50.00 | cop[tikv] | table:shop | keep order:false
> └─TableReader(Probe) | 2500.00 | root |  |
>   └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false
EXPLAIN FORMAT = 'brief' SELECT price FROM item LEFT JOIN shop ON shop.id = item.shop;
> TableReader | 2500.00 | root |  |
> └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false

# Grouping by a key groups nothing, and a condition that is never true reads nothing.
EXPLAIN FORMAT = 'brief' SELECT id, MAX(price) FROM item GROUP BY id;
> Projection | 2500.00 | root |  | test.item.id, test.item.price->Column#5
> └─TableReader | 2500.00 | root |  |
>   └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false
EXPLAIN FORMAT = 'brief' SELECT id FROM item WHERE 1 + 1 = 3;
> TableDual | 1.00 | root |  | rows:0

# Subqueries become joins, unless a LIMIT is in the way.
EXPLAIN FORMAT = 'brief' SELECT name FROM shop WHERE EXISTS (SELECT 1 FROM item WHERE shop = shop.id AND price > city);
> HashJoin | 50.00 | root |  | semi join, equal:[eq(test.shop.id, test.item.shop)], other cond:gt(test.item.price, test.shop.city)
> ├─TableReader(Build) | 2500.00 | root |  |
> │ └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false
> └─TableReader(Probe) | 50.00 | root |  |
>   └─TableFullScan | 50.00 | cop[tikv] | table:shop | keep order:false
EXPLAIN FORMAT = 'brief' SELECT name FROM shop WHERE id NOT IN (SELECT id FROM item WHERE price = 1);
> IndexJoin | 25.00 | root |  | anti semi join, equal:[eq(test.shop.id, test.item.id)]
> ├─TableReader(Build) | 50.00 | root |  |
> │ └─TableFullScan | 50.00 | cop[tikv] | table:shop | keep order:false
> └─Batch_Point_Get(Probe) | 1.00 | root | table:item | key:[eq(test.item.id, ?)], filter:[eq(test.item.price, 1)]
EXPLAIN FORMAT = 'brief' SELECT name, (SELECT SUM(price) FROM item WHERE shop = shop.id) FROM shop;
> HashJoin | 50.00 | root |  | left outer join, equal:[eq(test.shop.id, Column#10)]
> ├─HashAgg(Build) | 50.00 | root |  | group by:test.item.shop, funcs:sum(test.item.price)->Column#9
> │ └─TableReader | 50.00 | root |  |
> │   └─HashAgg | 50.00 | cop[tikv] |  | group by:test.item.shop, funcs:sum(test.item.price)->Column#9
> │     └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false
> └─TableReader(Probe) | 50.00 | root |  |
>   └─TableFullScan | 50.00 | cop[tikv] | table:shop | keep order:false
EXPLAIN FORMAT = 'brief' SELECT (SELECT amount FROM sale WHERE item = shop.id ORDER BY day DESC LIMIT 1) FROM shop;
> Apply | 50.00 | root |  | left outer join, max one row, outer:[test.shop.id]
> ├─TableReader(Build) | 50.00 | root |  |
> │ └─TableFullScan | 50.00 | cop[tikv] | table:shop | keep order:false
> └─Limit(Probe) | 1.00 | root |  | offset:0, count:1
>   └─TableReader | 1.00 | root |  |
>     └─Limit | 1.00 | cop[tikv] |  | count:1
>       └─TableRangeScan | 2.00 | cop[tikv] | table:sale | range:[eq(test.sale.item, ?)], keep order:true, desc
EXPLAIN FORMAT = 'brief' SELECT id FROM item WHERE id = (SELECT MAX(city) FROM shop);
> Point_Get | 1.00 | root | table:item | key:[eq(test.item.id, ?)]
> ScalarSubQuery | 1.00 | root |  | runs once, first
> └─StreamAgg | 1.00 | root |  | funcs:max(test.shop.city)->Column#9
>   └─TableReader | 1.00 | root |  |
>     └─HashAgg | 1.00 | cop[tikv] |  | funcs:max(test.shop.city)->Column#9
>       └─TableFullScan | 50.00 | cop[tikv] | table:shop | keep order:false

# A LIMIT reaches into an outer join and a union.
EXPLAIN FORMAT = 'brief' SELECT price, name FROM item LEFT JOIN shop ON shop.id = item.shop ORDER BY price LIMIT 2;
> Limit | 2.00 | root |  | offset:0, count:2
> └─IndexJoin | 2.00 | root |  | left outer join, equal:[eq(test.item.shop, test.shop.id)]
>   ├─Limit(Build) | 2.00 | root |  | offset:0, count:2
>   │ └─TopN | 2.00 | root |  | test.item.price, count:2
>   │   └─TableReader | 2.00 | root |  |
>   │     └─TopN | 2.00 | cop[tikv] |  | test.item.price, count:2
>   │       └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:false
>   └─Batch_Point_Get(Probe) | 2.00 | root | table:shop | key:[eq(test.shop.id, ?)]
EXPLAIN FORMAT = 'brief' SELECT id FROM shop UNION ALL SELECT id FROM item ORDER BY id LIMIT 2;
> Limit | 2.00 | root |  | offset:0, count:2
> └─TopN | 2.00 | root |  | Column#9, count:2
>   └─Union | 4.00 | root |  |
>     ├─Projection | 2.00 | root |  | test.shop.id->Column#10
>     │ └─Limit | 2.00 | root |  | offset:0, count:2
>     │   └─TableReader | 2.00 | root |  |
>     │     └─Limit | 2.00 | cop[tikv] |  | count:2
>     │       └─TableFullScan | 50.00 | cop[tikv] | table:shop | keep order:true
>     └─Projection | 2.00 | root |  | test.item.id->Column#11
>       └─Limit | 2.00 | root |  | offset:0, count:2
>         └─TableReader | 2.00 | root |  |
>           └─Limit | 2.00 | cop[tikv] |  | count:2
>             └─TableFullScan | 2500.00 | cop[tikv] | table:item | keep order:true

SET tidb_opt_disabled_rules = 'no_such_rule';
> error 1231: Variable 'tidb_opt_disabled_rules' can't be set to the value of 'no_such_rule'
