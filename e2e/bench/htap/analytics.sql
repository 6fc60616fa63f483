-- The eleven CH-benCHmark questions that need no table beyond TPC-C's.

-- 1
SELECT ol_number, SUM(ol_quantity), SUM(ol_amount), AVG(ol_quantity), AVG(ol_amount), COUNT(*) FROM order_line
WHERE ol_delivery_d > '2007-01-02' GROUP BY ol_number ORDER BY ol_number;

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

-- 6
SELECT SUM(ol_amount) FROM order_line WHERE ol_delivery_d >= '1999-01-01' AND ol_quantity BETWEEN 1 AND 100000;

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

-- 22
SELECT LEFT(c_state, 1) AS country, COUNT(*), SUM(c_balance) FROM customer
WHERE LEFT(c_phone, 1) BETWEEN '1' AND '7'
  AND c_balance > (SELECT AVG(c_balance) FROM customer WHERE c_balance > 0 AND LEFT(c_phone, 1) BETWEEN '1' AND '7')
  AND NOT EXISTS (SELECT * FROM orders WHERE (o_w_id, o_d_id, o_c_id) = (c_w_id, c_d_id, c_id))
GROUP BY country ORDER BY country;
