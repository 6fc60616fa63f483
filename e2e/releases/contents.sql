# What `record.ts` stores. A later release adds to it whatever it can newly store.
CREATE DATABASE shop;
USE shop;
CREATE TABLE kinds (
  id INT PRIMARY KEY AUTO_INCREMENT, tiny TINYINT, big BIGINT UNSIGNED, exact DECIMAL(30,6), single FLOAT, twice DOUBLE, bits BIT(10),
  fixed CHAR(8), latin VARCHAR(8) CHARACTER SET latin1, folded VARCHAR(20) COLLATE utf8mb4_0900_ai_ci, raw VARBINARY(8), body TEXT,
  day DATE, moment DATETIME(6), stamp TIMESTAMP(3) NULL, span TIME(2), year YEAR, size ENUM('s','m'), flags SET('a','b'), doc JSON,
  UNIQUE KEY (folded), KEY mixed (exact, moment DESC), KEY (body(6)), KEY lowered ((LOWER(fixed)))
);
SET time_zone = '+00:00';
INSERT INTO kinds VALUES
  (NULL, -128, 18446744073709551615, -123456789012345678901234.567891, 1.5, -2.25e100, b'1010101010', 'Fixed', 'é€', 'Café', x'00ff', REPEAT('long ', 200),
   '2024-02-29', '1999-12-31 23:59:59.999999', '2001-02-03 04:05:06.789', '-838:59:59', 2155, 'm', 'a,b', '{"list": [1, 2.5, null], "text": "ü"}');
INSERT INTO kinds () VALUES ();
ALTER TABLE kinds ADD later INT NOT NULL DEFAULT 7;
CREATE TABLE customer (region CHAR(2) COLLATE utf8mb4_general_ci, number INT, name VARCHAR(20), shout VARCHAR(20) AS (UPPER(name)), PRIMARY KEY (region, number));
CREATE TABLE visit (region CHAR(2) COLLATE utf8mb4_general_ci, number INT, spent INT CHECK (spent >= 0), FOREIGN KEY (region, number) REFERENCES customer (region, number) ON DELETE CASCADE);
INSERT INTO customer (region, number, name) VALUES ('eu', 1, 'first'), ('US', 2, 'second');
INSERT INTO visit VALUES ('EU', 1, 10), ('us', 2, 20);
CREATE TABLE reading (id INT PRIMARY KEY, sensor VARCHAR(8), value DECIMAL(8,2)) PARTITION BY RANGE (id) (PARTITION early VALUES LESS THAN (200), PARTITION late VALUES LESS THAN MAXVALUE);
INSERT INTO reading WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 400) SELECT i, CONCAT('s', i % 4), i / 4 FROM n;
ALTER TABLE reading ADD KEY (sensor);
ANALYZE TABLE reading;
CREATE VIEW spending AS SELECT name, SUM(spent) AS total FROM customer JOIN visit USING (region, number) GROUP BY name;
CREATE ROLE reader;
GRANT SELECT ON shop.* TO reader;
CREATE USER clerk IDENTIFIED WITH caching_sha2_password BY 'kept secret';
GRANT reader TO clerk;
SET DEFAULT ROLE ALL TO clerk;
SET GLOBAL innodb_lock_wait_timeout = 33;
CREATE TABLE gone (id INT PRIMARY KEY);
INSERT INTO gone VALUES (1);
DROP TABLE gone;
