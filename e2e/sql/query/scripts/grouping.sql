CREATE TABLE sales (id INT PRIMARY KEY, year INT, city VARCHAR(10) COLLATE utf8mb4_general_ci, amount DECIMAL(6,2));
INSERT INTO sales VALUES (1, 2020, 'Oslo', 1.50), (2, 2020, 'OSLO', 2.25), (3, 2020, 'Rome', NULL), (4, 2021, 'Rome', 4), (5, 2021, NULL, 4);
> affected 5

SELECT COUNT(*), COUNT(amount), COUNT(DISTINCT city), COUNT(DISTINCT year, amount), SUM(DISTINCT amount), AVG(amount) FROM sales;
> 5 | 4 | 2 | 3 | 7.75 | 2.937500
SELECT COUNT(*), SUM(amount), MIN(city), BIT_OR(id) FROM sales WHERE id > 9;
> 0 | NULL | NULL | 0
SELECT year, COUNT(*) FROM sales WHERE id > 9 GROUP BY year;
SELECT LOWER(city), SUM(amount) FROM sales GROUP BY city ORDER BY 1;
> NULL | 4.00
> oslo | 3.75
> rome | 4.00
SELECT year, GROUP_CONCAT(DISTINCT id ORDER BY id DESC SEPARATOR '-') FROM sales GROUP BY 1 ORDER BY 1;
> 2020 | 3-2-1
> 2021 | 5-4
SELECT year + 1 AS next, MAX(amount) AS most FROM sales GROUP BY next HAVING most > 3;
> 2022 | 4.00
SELECT DISTINCT year FROM sales ORDER BY year DESC;
> 2021
> 2020

SELECT year, LOWER(city), SUM(amount) FROM sales WHERE city IS NOT NULL GROUP BY year, city WITH ROLLUP;
> 2020 | oslo | 3.75
> 2020 | rome | NULL
> 2020 | NULL | 3.75
> 2021 | rome | 4.00
> 2021 | NULL | 4.00
> NULL | NULL | 7.75
SELECT city IS NULL, GROUPING(city), COUNT(*) FROM sales WHERE year = 2021 GROUP BY city WITH ROLLUP;
> 1 | 0 | 1
> 0 | 0 | 1
> 1 | 1 | 2
SELECT year, COUNT(*) FROM sales GROUP BY year WITH ROLLUP HAVING year IS NULL;
> NULL | 5

# ONLY_FULL_GROUP_BY knows what a key determines.
SELECT id, city FROM sales GROUP BY id HAVING id = 4;
> 4 | Rome
SELECT year, city FROM sales GROUP BY year;
> error 1055: Expression #2 of SELECT list is not in GROUP BY clause and contains nonaggregated column 'test.sales.city' which is not functionally dependent on columns in GROUP BY clause; this is incompatible with sql_mode=only_full_group_by
SELECT city, COUNT(*) FROM sales;
> error 1140: In aggregated query without GROUP BY, expression #1 of SELECT list contains nonaggregated column 'test.sales.city'; this is incompatible with sql_mode=only_full_group_by
SELECT year, ANY_VALUE(amount) FROM sales WHERE year = 2021 GROUP BY year;
> 2021 | 4.00
SELECT DISTINCT year FROM sales ORDER BY amount;
> error 3065: Expression #1 of ORDER BY clause is not in SELECT list, references column 'test.sales.amount' which is not in SELECT list; this is incompatible with DISTINCT
SELECT id FROM sales WHERE SUM(amount) > 1;
> error 1111: Invalid use of group function
SELECT SUM(COUNT(*)) FROM sales;
> error 1111: Invalid use of group function

SELECT SQL_CALC_FOUND_ROWS id FROM sales ORDER BY id LIMIT 1, 2;
> 2
> 3
SELECT FOUND_ROWS();
> 5
