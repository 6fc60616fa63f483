/**
 * Random SQL. `<name>` expands to one of that rule's alternatives, and `@` stands for a table's alias. A rule's
 * `leaves` end the recursion. The grammar keeps to ground on which MySQL 8 and MariaDB agree;
 * docs/mysql-compatibility.md lists what it leaves out for that reason.
 */
export interface Rule {
  readonly leaves: readonly string[];
  readonly branches?: readonly string[];
}

/** Alternatives are separated by semicolons or line ends. */
const list = (text: string): string[] => text.trim().split(/\s*[;\n]\s*/);
const rule = (leaves: string, branches?: string): Rule => ({
  leaves: list(leaves),
  branches: branches ? list(branches) : undefined,
});

const choice = (
  type: string,
) => `IF(<bool>, <${type}>, <${type}>); COALESCE(<${type}>, <${type}>); NULLIF(<${type}>, <${type}>)
  CASE <small> WHEN 1 THEN <${type}> WHEN 2 THEN <${type}> END; GREATEST(<${type}>, <${type}>); LEAST(<${type}>, <${type}>)`;

const EXPRESSIONS: Readonly<Record<string, Rule>> = {
  any: rule('<int>; <decimal>; <real>; <text>; <date>; <time>; <bool>; <binary>; <json>; <collated>; <chosen>'),
  /** Of integers of mixed signs, MariaDB makes a DECIMAL, so these are not used as integers again. */
  chosen: rule(choice('int')),
  number: rule('<int>; <int>; <decimal>; <real>'),
  exact: rule('<int>; <decimal>'),
  small: rule('0; 1; 2; 3; -1; -2; 5; NULL; @id'),
  count: rule('0; 1; 2; 3; 7'),
  comparison: rule('=; <>; <; <=; >; >=; <=>'),

  int: rule(
    '@ti; @i; @bi; @ui; @ub; <small>; 10; 255; 4294967296; 9223372036854775807',
    `(<int> + <int>); (<int> - <int>); (<int> * <int>); (<exact> DIV <exact>); (<int> % <int>); (- @i); ABS(<int>)
    (<int> & <int>); (<int> | <int>); (<int> ^ <int>); (<int> << <count>); (<int> >> <count>); (~ <int>); BIT_COUNT(<int>)
    SIGN(<number>); FLOOR(@de); CEIL(@de); TRUNCATE(<int>, <count>); ROUND(@i, <small>); <bool>; (@y + 0); (@b + 0)
    CAST(<int> AS SIGNED); CAST(<int> AS UNSIGNED); CAST(@de AS SIGNED); CAST(<text-leaf> AS SIGNED); CAST(@dt AS SIGNED)
    LENGTH(<text>); CHAR_LENGTH(<text>); LENGTH(<collated>); BIT_LENGTH(<binary>); ASCII(<text>); ORD(<text>); CRC32(<text>)
    LOCATE(<text>, <text>); LOCATE('a', <text>, <small>); INSTR(@s, <word>); STRCMP(<text>, <text>); STRCMP(<collated>, <word>)
    FIELD(<text>, <text>, <text>); FIND_IN_SET(<word>, <text>); FIND_IN_SET('b', @st); INTERVAL(@i, 0, 2, 100)
    YEAR(<date>); MONTH(<date>); DAY(<date>); QUARTER(<date>); DAYOFWEEK(<date>); DAYOFYEAR(<date>); WEEKDAY(<date>)
    WEEK(<date>, <count>); WEEK(<date>, 4 + <count>); YEARWEEK(<date>, <count>); WEEKOFYEAR(<date>); TO_DAYS(<date>)
    TO_SECONDS(<date>); DATEDIFF(<date>, <date>); TIMESTAMPDIFF(<unit>, <date>, <date>); EXTRACT(<any-unit> FROM @df)
    HOUR(<time>); MINUTE(<time>); SECOND(<date>); MICROSECOND(<time>); TIME_TO_SEC(@tm); UNIX_TIMESTAMP(@dt)
    JSON_LENGTH(@j); JSON_DEPTH(@j); JSON_CONTAINS_PATH(@j, 'one', <path>); JSON_CONTAINS(@j, '1', '$'); JSON_VALID(@j)
    INET_ATON(INET_NTOA(@ui)); PERIOD_DIFF(202401, 9912)`,
  ),
  decimal: rule(
    '@de; @dw; 1.5; -0.25; 0.0; 10.00; 123456789012345678.9',
    `(<exact> + <decimal>); (<decimal> - <exact>); (@de * <exact>); ROUND(<exact> / <exact>, 4); (ABS(<decimal>) % <exact>)
    (- <decimal>); ABS(<decimal>); ROUND(<decimal>); ROUND(<decimal>, <count>); ROUND(<decimal>, -1); TRUNCATE(<decimal>, <count>)
    FLOOR(<decimal>); CEIL(<decimal>); CAST(<number> AS DECIMAL(12,2)); CAST(<text-leaf> AS DECIMAL(6,1)); (@df + 0); (@tf + 0)
    UNIX_TIMESTAMP(@ts); ${choice('decimal')}`,
  ),
  real: rule(
    '@r; 1e0; 2.5e0; -1e-3; 1e18',
    `(<number> + <real>); (<real> - <number>); (<number> * <real>); (<real> / <number>); (@f + 0e0); (<text-leaf> + 1e0)
    (@e + 0e0); ABS(<real>); (FLOOR(@r) + 0e0); (CEIL(@r) + 0e0); SQRT(<number>); POW(<number>, 2); CAST(<number> AS DOUBLE)
    DEGREES(<number>); RADIANS(<number>); ${choice('real')}`,
  ),
  word: rule(`''; 'a'; 'A'; 'ab'; 'b'; 'é'; ' '; ','; 'l'; 'ss'; '12'`),
  pattern: rule(`'a%'; '%a'; '_'; '%l_o%'; 'A_'; 'a\\%b'; '%'; 'h_llo%'; 'ab'; 'á%'`),
  'text-leaf': rule('@s; @s; @tx; <word>'),
  text: rule(
    '<text-leaf>',
    `CONCAT(<text>, <text>); CONCAT(<exact>); CONCAT(@r); CONCAT(<date>); CONCAT(<time>); CONCAT_WS(<word>, <text>, <int>, <text>)
    CONCAT(@e); CONCAT(@st); UPPER(<text>); LOWER(<text>); REVERSE(<text>); TRIM(<text>); LTRIM(<text>); RTRIM(<text>)
    TRIM(LEADING <word> FROM <text>); TRIM(BOTH 'a' FROM <text>); LEFT(<text>, <small>); RIGHT(<text>, <small>)
    SUBSTRING(<text>, <small>); SUBSTRING(<text>, <small>, <small>); SUBSTRING_INDEX(<text>, <word>, <small>)
    REPLACE(<text>, <word>, <word>); REPEAT(<text>, <count>); LPAD(<text>, <count>, 'xé'); RPAD(<text>, <count>, '-')
    INSERT(<text>, <count>, <small>, <word>); SPACE(<small>); ELT(<small>, <text>, <text>); MAKE_SET(@ti, 'a', <word>, 'c')
    EXPORT_SET(@ti, 'y', 'n', ',', <count>); HEX(<text>); HEX(<int>); HEX(<binary>); HEX(<collated>); BIN(@i); OCT(@ub)
    CONV(<int>, 10, 36); CONV(<text-leaf>, 16, -10); QUOTE(<text>); TO_BASE64(<text>); MD5(<text>); SHA1(<text>); SHA2(<text>, 256)
    FORMAT(<exact>, <count>); CAST(<exact> AS CHAR); CAST(<text> AS CHAR(3)); DAYNAME(<date>); MONTHNAME(<date>)
    DATE_FORMAT(<date>, <format>); TIME_FORMAT(<time>, '%H:%i:%s.%f %h %p'); REGEXP_REPLACE(<text>, '[a-e]+', '-')
    JSON_UNQUOTE(JSON_EXTRACT(@j, <path>)); JSON_QUOTE(<word>); INET_NTOA(@ui); ${choice('text')}`,
  ),
  collated: rule(
    '@sg; @su; @sl',
    'UPPER(<collated>); LOWER(<collated>); CONCAT(<collated>, <word>); LEFT(<collated>, <small>)',
  ),
  binary: rule(
    '@vb',
    `UNHEX(HEX(<text>)); FROM_BASE64(TO_BASE64(<binary>)); CAST(<text> AS BINARY); CAST(@tx AS BINARY(4)); CHAR(@ui, 65)
    CONCAT(<binary>, <word>); SUBSTRING(<binary>, <small>); REVERSE(<binary>); AES_ENCRYPT(<text>, <word>); CONCAT(@b)`,
  ),

  unit: rule('MICROSECOND; SECOND; MINUTE; HOUR; DAY; WEEK; MONTH; QUARTER; YEAR'),
  'any-unit': rule(
    '<unit>; YEAR_MONTH; DAY_HOUR; DAY_SECOND; HOUR_MINUTE; MINUTE_SECOND; SECOND_MICROSECOND; DAY_MICROSECOND',
  ),
  format: rule(`'%Y-%m-%d %T.%f'; '%a %b %e %y'; '%W %M %D'; '%j %U %u %w'; '%X-%V %x-%v'; '%r %k %l %c %%'`),
  'date-text': rule(
    `'2024-02-29'; '2023-12-31 23:59:59'; '99-12-31'; '20240229'; '2024/2/29 0:0:0'; '2001-09-09T01:46:40.5'`,
  ),
  date: rule(
    `@d; @dt; @df; @ts; DATE '2024-01-31'; TIMESTAMP '2020-12-31 23:59:59.25'`,
    `(<date> + INTERVAL <small> <unit>); (<date> - INTERVAL @ti <unit>); (<date> + INTERVAL '1:2' HOUR_MINUTE)
    (<date> - INTERVAL '1-2' YEAR_MONTH); (<date> + INTERVAL '1 2:3:4' DAY_SECOND); (<date> + INTERVAL 1.5 SECOND)
    DATE(<date>); LAST_DAY(<date>); CAST(<date> AS DATETIME(6)); CAST(<date-text> AS DATE); CAST(<date-text> AS DATETIME(3))
    FROM_DAYS(TO_DAYS(<date>)); MAKEDATE(@y, @ti); FROM_UNIXTIME(@ui DIV 4); ADDTIME(@dt, <time>); TIMESTAMP(@d, @tm)
    STR_TO_DATE(DATE_FORMAT(<date>, '%e %M %Y %r'), '%e %M %Y %r'); CONVERT_TZ(@dt, '+00:00', '-03:30'); ${choice('date')}`,
  ),
  time: rule(
    `@tm; @tf; TIME '01:02:03'`,
    `TIME(<date>); ADDTIME(<time>, @tm); SUBTIME(<time>, @tm); TIMEDIFF(<time>, @tm); TIMEDIFF(@df, @df + INTERVAL @ti MINUTE); SEC_TO_TIME(@ti * 99)
    MAKETIME(@ti, <count>, 59); CAST('1 2:03' AS TIME); CAST(@ti AS TIME); ${choice('time')}`,
  ),
  path: rule(`'$'; '$.a'; '$.b[2].c'; '$[1]'; '$.c.a'; '$.b'; '$[3][0]'; '$.z'`),
  json: rule(
    `JSON_EXTRACT(@j, <path>); JSON_KEYS(@j); JSON_TYPE(@j); JSON_EXTRACT(@j, '$.a', '$[1]'); JSON_ARRAY(@i, <word>, NULL)
    JSON_OBJECT('a', @ti, 'b', @s); JSON_SET(@j, '$.z', @i); JSON_REPLACE(@j, '$.a', <word>); JSON_REMOVE(@j, '$.a')
    JSON_MERGE_PATCH(@j, '{"z": 1}'); JSON_MERGE_PRESERVE(@j, '[0]'); JSON_SEARCH(@j, 'one', 'x')`,
  ),

  /** What an index can answer. */
  filter: rule(
    `(@i <comparison> <constant>); (@bi <comparison> <constant>); (@ub <comparison> <constant>); (@de <comparison> <constant>)
    (@r <comparison> <constant>); (@ti = <small> AND @ui <comparison> <constant>); (@i IN (<constant>, <constant>, NULL))
    (@de BETWEEN <constant> AND <constant>); (<string-column> <comparison> <word>); (<string-column> LIKE <pattern>)
    (<string-column> IN (<word>, <word>)); (<date-column> <comparison> <date-text>); (@tm <comparison> '12:34:56')
    (<date-column> BETWEEN <date-text> AND <date-text>); (@e <comparison> <word>); (<date-column> IS NULL); (@y <comparison> 1999)`,
    '(<filter> AND <filter>); (<filter> OR <filter>); (NOT <filter>)',
  ),
  constant: rule(`0; 1; 2; -1; 2.5; -1.5; 1e0; '2'; 100; 4294967296; 9007199254740993; 18446744073709551615`),
  'string-column': rule('@s; @sg; @su; @sl; @tx'),
  'date-column': rule('@d; @dt; @df; @ts'),
  bool: rule(
    '<filter>; TRUE; FALSE',
    `(<number> <comparison> <number>); (<text> <comparison> <text>); (<date> <comparison> <date>); (<time> <comparison> <time>)
    (<binary> <comparison> <binary>); (<collated> <comparison> <word>); (<text-leaf> <comparison> <small>); (<text> LIKE <pattern>)
    (<collated> NOT LIKE <pattern>); (<exact> BETWEEN <exact> AND <exact>); (<exact> IN (<exact>, <exact>))
    (<text> NOT IN (<text>, <word>)); (<text> REGEXP '^[a-h].*l|[0-9]$'); (<number> IS NULL); (<text> IS NOT NULL); (<number> IS TRUE)
    (<bool> IS NOT FALSE); (NOT <bool>); (<bool> AND <bool>); (<bool> OR <bool>); (<bool> XOR <bool>); ((@ti, @i) <comparison> (<small>, 1))`,
  ),
};

/** `{x: …}` makes `@` mean table x within the braces. Every query orders its rows or is compared as a set. */
const QUERIES: Readonly<Record<string, Rule>> = {
  statement: rule('SELECT id, <any> FROM t; SELECT id, <any> FROM t; SELECT id FROM t WHERE <filter>; <query>'),
  key: rule('@ti; @i; @ui; @de; @s; @d; @e; @y; @tm'),
  integer: rule('@ti; @i; @ui; @id'),
  join: rule('JOIN; LEFT JOIN; RIGHT JOIN'),
  on: rule(
    't.i = u.i; t.ti = u.ui; t.de = u.i; t.sg = u.sg; t.d = u.dt; t.s = u.tx; t.id = u.ti; t.bi <=> u.bi; t.ti < u.id; t.e = u.s',
    '<on> AND <filter>; <on> AND {u: <filter>}; (<on> OR <on>)',
  ),
  aggregate: rule(
    `COUNT(*); COUNT(<key>); COUNT(DISTINCT <key>); COUNT(DISTINCT @sg); SUM(<integer>); SUM(@dw); SUM(DISTINCT @de); AVG(<integer>)
    AVG(@de); MIN(<key>); MAX(<key>); MAX(@df); BIT_OR(@ui); BIT_XOR(@ub); GROUP_CONCAT(@s ORDER BY @id DESC SEPARATOR '/')`,
  ),
  window: rule(
    `ROW_NUMBER() OVER (PARTITION BY <key> ORDER BY id); RANK() OVER (ORDER BY <key>); DENSE_RANK() OVER (ORDER BY <key> DESC)
    SUM(<integer>) OVER (ORDER BY <key>); COUNT(<key>) OVER (PARTITION BY <key>); LAG(<key>) OVER (ORDER BY id); NTILE(3) OVER (ORDER BY id)
    SUM(de) OVER (ORDER BY id ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING); FIRST_VALUE(s) OVER (PARTITION BY <key> ORDER BY id)`,
  ),
  'set-operator': rule('UNION; UNION ALL; INTERSECT; EXCEPT'),
  query: rule(
    `SELECT t.id, u.id FROM t <join> u ON <on> WHERE <filter>; SELECT t.id, u.id FROM t <join> u ON <on>
    SELECT COUNT(*), SUM(v.id) FROM t <join> u ON <on> LEFT JOIN t v ON v.ti = u.ti WHERE {u: <filter>} OR <filter>
    SELECT <aggregate>, <aggregate> FROM t WHERE <filter>; SELECT <key> AS k, <aggregate> FROM t GROUP BY k
    SELECT ti, <aggregate> FROM t WHERE <filter> GROUP BY ti HAVING COUNT(*) > <count>; SELECT ti, ui, SUM(de) FROM t GROUP BY ti, ui WITH ROLLUP
    SELECT DISTINCT <key>, <key> FROM t WHERE <filter>; SELECT id, <window> FROM t WHERE <filter>
    SELECT id FROM t WHERE <filter> ORDER BY <key> DESC, id LIMIT <count>, 4; SELECT id FROM t ORDER BY <string-column>, id DESC LIMIT 9
    SELECT id FROM t WHERE <integer> IN (SELECT {u: <integer>} FROM u WHERE {u: <filter>})
    SELECT id, <integer> NOT IN (SELECT {u: <integer>} FROM u WHERE <on>) FROM t
    SELECT id FROM t WHERE NOT EXISTS (SELECT 1 FROM u WHERE <on>); SELECT id, (SELECT {u: <aggregate>} FROM u WHERE <on>) FROM t
    SELECT id FROM t WHERE <integer> > ALL (SELECT {u: <integer>} FROM u WHERE <on>)
    SELECT id, <integer> <= ANY (SELECT {u: <integer>} FROM u WHERE {u: <filter>}) FROM t
    SELECT <integer> FROM t WHERE <filter> <set-operator> SELECT {u: <integer>} FROM u
    WITH w AS (SELECT <key> AS k, COUNT(*) AS n FROM t GROUP BY k) SELECT a.k, a.n, b.n FROM w a JOIN w b ON a.n > b.n`,
  ),
};

const RULES = { ...EXPRESSIONS, ...QUERIES };

export interface Chooser {
  pick<Item>(items: readonly Item[]): Item;
  chance(probability: number): boolean;
}

function expand(name: string, depth: number, random: Chooser): string {
  const { leaves, branches } = RULES[name];
  const isBranch = branches !== undefined && depth > 0 && random.chance(0.75);
  const template = random.pick(isBranch ? branches : leaves);
  return template.replace(/<([a-z-]+)>/g, (_, inner) => expand(inner, isBranch ? depth - 1 : depth, random));
}

export function randomStatement(random: Chooser): string {
  const text = expand('statement', random.pick([1, 2, 3]), random);
  return text
    .replace(/\{(\w+): ([^}]*)\}/g, (_, alias, inner) => inner.replaceAll('@', `${alias}.`))
    .replaceAll('@', 't.');
}
