-- CH-benCHmark's 22 questions, with open-ended dates and this population's names of nations.

-- 1
SELECT ol_number, SUM(ol_quantity), SUM(ol_amount), AVG(ol_quantity), AVG(ol_amount), COUNT(*) FROM order_line
WHERE ol_delivery_d > '2007-01-02' GROUP BY ol_number ORDER BY ol_number;

-- 2
SELECT su_suppkey, su_name, n_name, i_id, i_name, su_comment FROM item JOIN stock ON s_i_id = i_id
JOIN supplier ON su_suppkey = s_w_id * s_i_id % 10000 JOIN nation ON n_nationkey = su_nationkey
JOIN region ON r_regionkey = n_regionkey
JOIN (
  SELECT s_i_id AS scarce_id, MIN(s_quantity) AS least FROM stock JOIN supplier ON su_suppkey = s_w_id * s_i_id % 10000
  JOIN nation ON n_nationkey = su_nationkey JOIN region ON r_regionkey = n_regionkey
  WHERE r_name LIKE 'Europ%' GROUP BY s_i_id) scarce ON (scarce_id, least) = (i_id, s_quantity)
WHERE i_data LIKE '%b' AND r_name LIKE 'Europ%' ORDER BY n_name, su_name, i_id;

-- 3
SELECT ol_o_id, ol_w_id, ol_d_id, SUM(ol_amount) AS revenue, o_entry_d FROM customer
JOIN orders ON (o_w_id, o_d_id, o_c_id) = (c_w_id, c_d_id, c_id)
JOIN new_order ON (no_w_id, no_d_id, no_o_id) = (o_w_id, o_d_id, o_id)
JOIN order_line ON (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id)
WHERE c_state LIKE 'a%' AND o_entry_d > '2007-01-02'
GROUP BY ol_o_id, ol_w_id, ol_d_id, o_entry_d ORDER BY revenue DESC, o_entry_d;

-- 4
SELECT o_ol_cnt, COUNT(*) FROM orders
WHERE o_entry_d >= '2007-01-02' AND EXISTS (
  SELECT * FROM order_line WHERE (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id) AND ol_delivery_d >= o_entry_d)
GROUP BY o_ol_cnt ORDER BY o_ol_cnt;

-- 5
SELECT n_name, SUM(ol_amount) AS revenue FROM customer
JOIN orders ON (o_w_id, o_d_id, o_c_id) = (c_w_id, c_d_id, c_id)
JOIN order_line ON (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id)
JOIN stock ON (s_w_id, s_i_id) = (ol_supply_w_id, ol_i_id) JOIN supplier ON su_suppkey = s_w_id * s_i_id % 10000
JOIN nation ON n_nationkey = su_nationkey JOIN region ON r_regionkey = n_regionkey
WHERE ASCII(c_state) = su_nationkey AND r_name = 'Europe' AND o_entry_d >= '2007-01-02'
GROUP BY n_name ORDER BY revenue DESC;

-- 6
SELECT SUM(ol_amount) FROM order_line WHERE ol_delivery_d >= '1999-01-01' AND ol_quantity BETWEEN 1 AND 100000;

-- 7
SELECT su_nationkey, LEFT(c_state, 1) AS buyers, YEAR(o_entry_d) AS ordered, SUM(ol_amount) FROM customer
JOIN orders ON (o_w_id, o_d_id, o_c_id) = (c_w_id, c_d_id, c_id)
JOIN order_line ON (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id)
JOIN stock ON (s_w_id, s_i_id) = (ol_supply_w_id, ol_i_id) JOIN supplier ON su_suppkey = s_w_id * s_i_id % 10000
JOIN nation seller ON seller.n_nationkey = su_nationkey JOIN nation buyer ON buyer.n_nationkey = ASCII(c_state)
WHERE ol_delivery_d >= '2007-01-02' AND (
  (seller.n_name = 'Nation g' AND buyer.n_name = 'Nation c') OR (seller.n_name = 'Nation c' AND buyer.n_name = 'Nation g'))
GROUP BY su_nationkey, buyers, ordered ORDER BY su_nationkey, buyers, ordered;

-- 8
SELECT YEAR(o_entry_d) AS ordered, SUM(CASE WHEN seller.n_name = 'Nation g' THEN ol_amount ELSE 0 END) / SUM(ol_amount)
FROM customer JOIN orders ON (o_w_id, o_d_id, o_c_id) = (c_w_id, c_d_id, c_id)
JOIN order_line ON (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id) JOIN item ON i_id = ol_i_id
JOIN stock ON (s_w_id, s_i_id) = (ol_supply_w_id, ol_i_id) JOIN supplier ON su_suppkey = s_w_id * s_i_id % 10000
JOIN nation seller ON seller.n_nationkey = su_nationkey JOIN nation buyer ON buyer.n_nationkey = ASCII(c_state)
JOIN region ON r_regionkey = buyer.n_regionkey
WHERE ol_i_id < 1000 AND r_name = 'Europe' AND o_entry_d >= '2007-01-02' AND i_data LIKE '%b'
GROUP BY ordered ORDER BY ordered;

-- 9
SELECT n_name, YEAR(o_entry_d) AS ordered, SUM(ol_amount) FROM orders
JOIN order_line ON (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id) JOIN item ON i_id = ol_i_id
JOIN stock ON (s_w_id, s_i_id) = (ol_supply_w_id, ol_i_id) JOIN supplier ON su_suppkey = s_w_id * s_i_id % 10000
JOIN nation ON n_nationkey = su_nationkey
WHERE i_data LIKE '%bb' GROUP BY n_name, ordered ORDER BY n_name, ordered DESC;

-- 10
SELECT c_id, c_last, SUM(ol_amount) AS revenue, c_phone, n_name FROM customer
JOIN orders ON (o_w_id, o_d_id, o_c_id) = (c_w_id, c_d_id, c_id)
JOIN order_line ON (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id) JOIN nation ON n_nationkey = ASCII(c_state)
WHERE o_entry_d >= '2007-01-02' AND o_entry_d <= ol_delivery_d
GROUP BY c_id, c_last, c_phone, n_name ORDER BY revenue DESC;

-- 11
WITH supplied AS (
  SELECT s_i_id, s_order_cnt FROM stock JOIN supplier ON su_suppkey = s_w_id * s_i_id % 10000
  JOIN nation ON n_nationkey = su_nationkey WHERE n_name = 'Nation g')
SELECT s_i_id, SUM(s_order_cnt) AS ordered FROM supplied GROUP BY s_i_id
HAVING ordered > (SELECT SUM(s_order_cnt) * 0.005 FROM supplied) ORDER BY ordered DESC;

-- 12
SELECT o_ol_cnt, SUM(CASE WHEN o_carrier_id IN (1, 2) THEN 1 ELSE 0 END),
  SUM(CASE WHEN o_carrier_id NOT IN (1, 2) THEN 1 ELSE 0 END)
FROM orders JOIN order_line ON (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id)
WHERE o_entry_d <= ol_delivery_d GROUP BY o_ol_cnt ORDER BY o_ol_cnt;

-- 13
SELECT c_count, COUNT(*) AS custdist FROM (
  SELECT c_id, COUNT(o_id) AS c_count FROM customer
  LEFT JOIN orders ON (o_w_id, o_d_id, o_c_id) = (c_w_id, c_d_id, c_id) AND o_carrier_id > 8 GROUP BY c_id) counts
GROUP BY c_count ORDER BY custdist DESC, c_count DESC;

-- 14
SELECT 100.00 * SUM(CASE WHEN i_data LIKE 'a%' THEN ol_amount ELSE 0 END) / (1 + SUM(ol_amount))
FROM order_line JOIN item ON ol_i_id = i_id WHERE ol_delivery_d >= '2007-01-02';

-- 15
WITH revenue AS (
  SELECT s_w_id * s_i_id % 10000 AS supplier_id, SUM(ol_amount) AS total FROM order_line
  JOIN stock ON (s_w_id, s_i_id) = (ol_supply_w_id, ol_i_id) WHERE ol_delivery_d >= '2007-01-02' GROUP BY supplier_id)
SELECT su_suppkey, su_name, total FROM supplier JOIN revenue ON supplier_id = su_suppkey
WHERE total = (SELECT MAX(total) FROM revenue) ORDER BY su_suppkey;

-- 16
SELECT i_name, LEFT(i_data, 3) AS brand, i_price, COUNT(DISTINCT s_w_id * s_i_id % 10000) AS suppliers
FROM stock JOIN item ON i_id = s_i_id
WHERE i_data NOT LIKE 'zz%' AND s_w_id * s_i_id % 10000 NOT IN (SELECT su_suppkey FROM supplier WHERE su_comment LIKE '%bad%')
GROUP BY i_name, brand, i_price ORDER BY suppliers DESC;

-- 17
SELECT SUM(ol_amount) / 2.0 FROM order_line JOIN (
  SELECT i_id, AVG(ol_quantity) AS usual FROM item JOIN order_line ON ol_i_id = i_id WHERE i_data LIKE '%b' GROUP BY i_id) t
ON ol_i_id = t.i_id WHERE ol_quantity < t.usual;

-- 18
SELECT c_last, c_id, o_id, o_entry_d, o_ol_cnt, SUM(ol_amount) AS total FROM customer
JOIN orders ON (o_w_id, o_d_id, o_c_id) = (c_w_id, c_d_id, c_id)
JOIN order_line ON (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id)
GROUP BY o_id, o_w_id, o_d_id, c_id, c_last, o_entry_d, o_ol_cnt HAVING total > 200 ORDER BY total DESC, o_entry_d;

-- 19
SELECT SUM(ol_amount) FROM order_line JOIN item ON ol_i_id = i_id
WHERE ol_quantity BETWEEN 1 AND 10 AND i_price BETWEEN 1 AND 400000 AND (
  (i_data LIKE '%a' AND ol_w_id IN (1, 2, 3)) OR (i_data LIKE '%b' AND ol_w_id IN (1, 2, 4))
  OR (i_data LIKE '%c' AND ol_w_id IN (1, 5, 3)));

-- 20
SELECT su_name FROM supplier JOIN nation ON n_nationkey = su_nationkey
WHERE n_name = 'Nation g' AND su_suppkey IN (
  SELECT s_w_id * s_i_id % 10000 FROM stock JOIN order_line ON ol_i_id = s_i_id
  WHERE s_i_id IN (SELECT i_id FROM item WHERE i_data LIKE 'co%') AND ol_delivery_d > '2010-05-23 12:00:00'
  GROUP BY s_i_id, s_w_id, s_quantity HAVING 2 * s_quantity > SUM(ol_quantity))
ORDER BY su_name;

-- 21
SELECT su_name, COUNT(*) AS waits FROM orders
JOIN order_line late ON (ol_w_id, ol_d_id, ol_o_id) = (o_w_id, o_d_id, o_id)
JOIN stock ON (s_w_id, s_i_id) = (ol_supply_w_id, ol_i_id) JOIN supplier ON su_suppkey = s_w_id * s_i_id % 10000
JOIN nation ON n_nationkey = su_nationkey
WHERE ol_delivery_d > o_entry_d AND n_name = 'Nation g' AND NOT EXISTS (
  SELECT * FROM order_line later
  WHERE (later.ol_w_id, later.ol_d_id, later.ol_o_id) = (late.ol_w_id, late.ol_d_id, late.ol_o_id)
    AND later.ol_delivery_d > late.ol_delivery_d)
GROUP BY su_name ORDER BY waits DESC, su_name;

-- 22
SELECT LEFT(c_state, 1) AS country, COUNT(*), SUM(c_balance) FROM customer
WHERE LEFT(c_phone, 1) BETWEEN '1' AND '7'
  AND c_balance > (SELECT AVG(c_balance) FROM customer WHERE c_balance > 0 AND LEFT(c_phone, 1) BETWEEN '1' AND '7')
  AND NOT EXISTS (SELECT * FROM orders WHERE (o_w_id, o_d_id, o_c_id) = (c_w_id, c_d_id, c_id))
GROUP BY country ORDER BY country;
