-- TPC-C's consistency conditions 1 to 4, 8 and 9. Each query yields the places where its condition is broken.
SELECT w_id FROM warehouse WHERE NOT w_ytd <=> (SELECT SUM(d_ytd) FROM district WHERE d_w_id = w_id);

SELECT d_w_id, d_id FROM district
WHERE NOT d_next_o_id - 1 <=> (SELECT MAX(o_id) FROM orders WHERE (o_w_id, o_d_id) = (d_w_id, d_id))
  OR d_next_o_id - 1 <> (SELECT MAX(no_o_id) FROM new_order WHERE (no_w_id, no_d_id) = (d_w_id, d_id));

SELECT no_w_id, no_d_id FROM new_order GROUP BY no_w_id, no_d_id HAVING MAX(no_o_id) - MIN(no_o_id) + 1 <> COUNT(*);

SELECT d_w_id, d_id FROM district
WHERE NOT (SELECT SUM(o_ol_cnt) FROM orders WHERE (o_w_id, o_d_id) = (d_w_id, d_id))
  <=> (SELECT COUNT(*) FROM order_line WHERE (ol_w_id, ol_d_id) = (d_w_id, d_id));

SELECT w_id FROM warehouse WHERE NOT w_ytd <=> (SELECT SUM(h_amount) FROM history WHERE h_w_id = w_id);

SELECT d_w_id, d_id FROM district
WHERE NOT d_ytd <=> (SELECT SUM(h_amount) FROM history WHERE (h_w_id, h_d_id) = (d_w_id, d_id));
