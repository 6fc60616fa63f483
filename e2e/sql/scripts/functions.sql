# Where MySQL 8 and MariaDB differ, or MariaDB lacks the function, so that the differential test cannot tell.

# JSON is a type of its own, with sorted keys.
SELECT CAST('{"bb": 1, "a": [1.50, true, null], "a": 2}' AS JSON), JSON_TYPE(CAST(1.5 AS JSON)), CAST('1' AS JSON) = 1, CAST('"a"' AS JSON) > CAST('9' AS JSON);
> {"a": 2, "bb": 1} | DECIMAL | 1 | 1
SELECT JSON_EXTRACT('[1, 2, 3]', '$[last]'), JSON_EXTRACT('[1, 2, 3]', '$[0 to 1]'), JSON_EXTRACT('{"a": {"b": 1}, "b": 2}', '$**.b'), JSON_CONTAINS('[1]', '1', '$.z');
> 3 | [1, 2] | [2, 1] | NULL
SELECT JSON_OVERLAPS('[1, 2]', '[2, 3]'), 2 MEMBER OF ('[1, 2]'), JSON_VALUE('{"p": "1.5"}', '$.p'), JSON_UNQUOTE('"a\\u00e9"');
> 1 | 1 | 1.5 | aé
SELECT JSON_ARRAY_APPEND('[1, [2]]', '$[1]', 3), JSON_ARRAY_INSERT('[1]', '$[0]', 0), JSON_INSERT('{"a": 1}', '$.a', 2, '$.b', TRUE);
> [1, [2, 3]] | [0, 1] | {"a": 1, "b": true}
SELECT JSON_ARRAYAGG(n), JSON_OBJECTAGG(CONCAT('k', n), n) FROM (SELECT 1 AS n UNION ALL SELECT 2) AS t;
> [1, 2] | {"k1": 1, "k2": 2}
SELECT JSON_ARRAYAGG(n) FROM (SELECT n, ROW_NUMBER() OVER (ORDER BY n DESC) AS unread FROM (SELECT 1 AS n UNION ALL SELECT 2) AS t) AS ordered;
> [2, 1]
SELECT JSON_PRETTY('{"a": [1]}');
> {
>   "a": [
>     1
>   ]
> }
SELECT JSON_EXTRACT('{', '$');
> error 3141: Invalid JSON text in argument 1 to function json_extract: "Missing a name for object member." at position 1.
SELECT JSON_EXTRACT('{}', 'a');
> error 3143: Invalid JSON path expression. The error is around character position 1.

# Regular expressions.
SELECT REGEXP_LIKE('Abc', '^a'), REGEXP_LIKE('Abc', '^a', 'i'), REGEXP_INSTR('dog cat dog', 'dog', 2), REGEXP_SUBSTR('ab cd ef', '[a-z]+', 1, 3), REGEXP_REPLACE('a b', '(\\w) (\\w)', '$2 $1');
> 0 | 1 | 9 | ef | b a
SELECT REPEAT('a', 5000) REGEXP '(a*)*b';
> 0
SELECT 'a' REGEXP '(';
> error 3688: Syntax error in regular expression: missing closing )

# Identifiers and addresses.
SELECT BIN_TO_UUID(UUID_TO_BIN('6ccd780c-baba-1026-9564-5b8c656024db', 1), 1), HEX(UUID_TO_BIN('6ccd780c-baba-1026-9564-5b8c656024db', 1)), IS_UUID(UUID()), IS_UUID('x');
> 6ccd780c-baba-1026-9564-5b8c656024db | 1026BABA6CCD780C95645B8C656024DB | 1 | 0
SELECT INET6_NTOA(INET6_ATON('fdfe:0:0::5a55:caff:fefa:9089')), IS_IPV4('10.0.5.256'), IS_IPV6('::1'), IS_IPV4_MAPPED(INET6_ATON('::ffff:10.0.5.9'));
> fdfe::5a55:caff:fefa:9089 | 0 | 1 | 1
SELECT UNCOMPRESS(COMPRESS('abc')), UNCOMPRESSED_LENGTH(COMPRESS('abc')), AES_DECRYPT(AES_ENCRYPT('abc', 'k'), 'k'), LENGTH(RANDOM_BYTES(9)), SOUNDEX('Quadratically');
> abc | 3 | abc | 9 | Q36324

# Numbers.
SELECT 18446744073709551615 + 1;
> error 1690: BIGINT UNSIGNED value is out of range in '(18446744073709551615 + 1)'
SELECT CAST(0 AS UNSIGNED) - 1;
> error 1690: BIGINT UNSIGNED value is out of range in '(0 - 1)'
SELECT 1 / 3, 2 / 3 * 3, 0.1 + 0.2, 0.1e0 + 0.2e0, FLOOR(1e15), -0e0, ROUND(2.5), ROUND(2.5e0), ROUND(-25, -1), 5 % -3, 1 << 64;
> 0.3333 | 2.0000 | 0.3 | 0.30000000000000004 | 1e15 | -0 | 3 | 2 | -30 | 2 | 0
SELECT ROUND(PI(), 6), LN(0), LOG(2, 8), LOG2(8), LOG10(1000), EXP(0), SIN(0), COS(0), ROUND(ATAN2(1, 1), 4), ACOS(2), RAND(3) = RAND(3);
> 3.141593 | NULL | 3 | 3 | 3 | 1 | 0 | 1 | 0.7854 | NULL | 1
SELECT VAR_POP(n), VAR_SAMP(n), STDDEV_POP(n), BIT_AND(n) FROM (SELECT 1 AS n UNION ALL SELECT 3) AS t;
> 1 | 2 | 1 | 1

# Dates and zones.
SELECT CONVERT_TZ('2024-03-31 01:30:00', 'UTC', 'Europe/Paris'), CONVERT_TZ('2024-01-01 00:00:00', 'UTC', 'Nowhere'), ADDTIME(TIME '838:59:59', '0:0:0.5');
> 2024-03-31 03:30:00 | NULL | 838:59:59.0
SELECT CAST('2024-01-01 00:00:00.5' AS DATETIME), CAST('2024-02-30' AS DATE), TIMESTAMPADD(MONTH, 1, DATE '2024-01-31'), PERIOD_ADD(202412, 2), GET_FORMAT(DATE, 'EUR');
> 2024-01-01 00:00:01 | NULL | 2024-02-29 | 202502 | %d.%m.%Y
SET timestamp = 1700000000.5, time_zone = 'America/New_York';
SELECT NOW(1), CURDATE(), CURTIME(), UTC_TIMESTAMP(), UNIX_TIMESTAMP(), FROM_UNIXTIME(0);
> 2023-11-14 17:13:20.5 | 2023-11-14 | 17:13:20 | 2023-11-14 22:13:20 | 1700000000 | 1969-12-31 19:00:00

# Text.
SELECT REPLACE('a', 'b', NULL), HEX(CAST('héllo' AS BINARY(3))), HEX(CONVERT('é€' USING latin1)), CONVERT('é' USING ascii), CHARSET(0x41), COERCIBILITY('a');
> NULL | 68C3A9 | E980 | ? | binary | 4
SELECT 'a ' = 'a', 'a ' = 'a' COLLATE utf8mb4_0900_ai_ci, 'ß' = 'ss' COLLATE utf8mb4_0900_ai_ci, 'ß' = 's' COLLATE utf8mb4_general_ci;
> 1 | 0 | 1 | 1
SELECT 'a' COLLATE utf8mb4_bin = 'a' COLLATE utf8mb4_general_ci;
> error 1267: Illegal mix of collations (utf8mb4_bin,EXPLICIT) and (utf8mb4_general_ci,EXPLICIT) for operation '='
CREATE TABLE ci (s CHAR(1) COLLATE utf8mb4_general_ci);
INSERT INTO ci VALUES ('A');
> affected 1
SELECT EXISTS (SELECT 1 FROM ci AS inside WHERE ci.s = 'a'), (SELECT s FROM ci) = 'a' FROM ci;
> 1 | 1
SELECT REPEAT('ab', 1 << 30) IS NULL;
> 1
SELECT nope(1);
> error 1305: FUNCTION nope does not exist
SELECT LENGTH();
> error 1582: Incorrect parameter count in the call to native function 'length'
