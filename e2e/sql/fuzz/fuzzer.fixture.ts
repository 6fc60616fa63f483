/**
 * Seeded fuzzers for a server in this process. Statements of the script tests are cut and spliced, and so are
 * well-formed protocol messages. Any answer will do but an internal error, a hang or a dead server.
 */
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect as connectSocket } from 'node:net';
import { join } from 'node:path';
import { findDefinition, functionNames } from '../../../components/lib/expression/registry.ts';
import { SeededRandom } from '../../../components/lib/host/simulated/seeded-random.ts';
import { connect } from '../sql.fixture.ts';

const SCRIPTS = join(import.meta.dirname, '../scripts');
const INTERNAL_ERROR = 1105;
const TOKEN = /'[^']*'|`[^`]*`|@*\w+(?:\.\d+)?|\S/g;
const ODD_TOKENS = [
  'NULL',
  '0',
  '-1',
  '1e308',
  '18446744073709551616',
  "''",
  "'\u{1f600}'",
  "x'ff'",
  '(',
  ')',
  ',',
  '?',
  '*',
  '/*',
  '\\',
  "'",
  'DEFAULT',
  '0.000000000000000000000000000000001',
];
/** Each of these could make a later statement wait, or shut the fuzzer out. */
const UNSAFE = /LOCK|SLEEP|GLOBAL|\bUSER\b|REVOKE|PASSWORD|max_allowed|wait_timeout|KILL/i;

function scripts() {
  return readdirSync(SCRIPTS).map((name) =>
    readFileSync(join(SCRIPTS, name), 'utf8')
      .replace(/^[>#].*\n/gm, '')
      .split(';\n')
      .map((sql) =>
        sql
          .trim()
          .replace(/^@\w+ /, '')
          .match(TOKEN),
      )
      .filter(Boolean),
  );
}

const below = (random, limit) => Math.floor(random.fraction() * limit);

function mutate(random, tokens, donors) {
  const at = below(random, tokens.length);
  const donor = random.pick(donors);
  const start = below(random, donor.length);
  const kindOf = (token) =>
    /^[\d'-]/.test(token) ? 'value' : /^[a-z]/.test(token) ? 'name' : /^[A-Z]/.test(token) ? 'keyword' : 'symbol';
  const alike = donor.filter((token) => kindOf(token) === kindOf(tokens[at]));
  return random.pick([
    () => tokens.toSpliced(at, 1 + below(random, 3)),
    () => tokens.toSpliced(at, 1, random.pick(ODD_TOKENS)),
    () => tokens.toSpliced(at, below(random, 3), ...donor.slice(start, start + 1 + below(random, 6))),
    ...Array(3).fill(() => tokens.toSpliced(at, 1, random.pick([...alike, tokens[at]]))),
  ])();
}

/** Follows the scripts, with `mutants` changed copies before each statement. Returns those that met an internal error. */
export async function fuzzStatements(port, seed, mutants) {
  const random = new SeededRandom(seed);
  const report = { statements: 0, accepted: 0, faults: [] };
  for (const script of scripts()) {
    const connection = await connect(port, { database: undefined });
    for (const sql of ['DROP DATABASE IF EXISTS test', 'CREATE DATABASE test', 'USE test']) await connection.query(sql);
    for (const tokens of script) {
      const variants = [...Array.from({ length: mutants }, () => mutate(random, tokens, script)), tokens];
      for (const sql of variants.map((variant) =>
        variant.join(' ').replace(/(\w) \(|([<>|:-]) (?=[=>|])/g, (match) => match.replace(' ', '')),
      )) {
        if (!UNSAFE.test(sql)) await attempt(connection, sql, report);
      }
    }
    await connection.end();
  }
  return report;
}

const ARGUMENTS =
  `NULL; 0; 1; -1; 2; 64; 1.5; -0.5; 1e308; -1e308; 5e-324; 9223372036854775807; -9223372036854775808; 18446744073709551615
  99999999999999999999999999999999999.999999999999999999999999999999; ''; ' '; 'a'; '%'; '('; 'é😀'; x'ff00'; b'1'; _latin1'a'; '1e999'
  '$'; '$.a[*]'; '$**.a'; '$[last]'; 'one'; '{"a": [1, {"a": null}]}'; CAST('[1, "x"]' AS JSON); '2024-02-30'; '0000-00-00'; '%Y-%U%f%'; 'UTC'; '::1'
  DATE '9999-12-31'; TIMESTAMP '0001-01-01 00:00:00.5'; TIME '-838:59:59'; '+13:00'; e; s; y; f; b; j; ts; z`.split(
    /\s*[;\n]\s*/,
  );

/** Calls every function `calls` times with odd arguments of every type. */
export async function fuzzFunctions(port, seed, calls) {
  const random = new SeededRandom(seed);
  const connection = await connect(port, { database: 'mysql' });
  await connection.query("SET sql_mode = ''");
  await connection.query(
    `CREATE TEMPORARY TABLE odd (e ENUM('a'), s SET('a', 'b'), y YEAR, f FLOAT, b BIT(64), j JSON, ts TIMESTAMP(6), z DATETIME)`,
  );
  await connection.query("INSERT INTO odd VALUES ('', 'a,b', 0, 3e38, ~0, 'null', 0, '2024-00-00')");
  const report = { statements: 0, accepted: 0, faults: [] };
  for (const name of functionNames().filter((candidate) => /^\w+$/.test(candidate))) {
    const [fewest, most] = findDefinition(name).arity;
    for (let call = 0; call < calls; call++) {
      const count = fewest + below(random, Math.min(most - fewest, 3) + 1);
      await attempt(
        connection,
        `SELECT ${name}(${Array.from({ length: count }, () => random.pick(ARGUMENTS))}) FROM odd`,
        report,
      );
    }
  }
  await connection.end();
  return report;
}

async function attempt(connection, sql, report) {
  const error = await connection.query(sql).then(
    () => undefined,
    (cause) => cause,
  );
  report.statements++;
  if (!error) report.accepted++;
  else if (error.fatal || error.errno === INTERNAL_ERROR) report.faults.push(`${sql}: ${error.message}`);
}

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const LOGIN = Buffer.concat([
  hex('01 82 08 00  00 00 00 01  2e'),
  Buffer.alloc(23),
  Buffer.from('root\0\0mysql_native_password\0'),
]);
const COMMANDS = [
  Buffer.from('\x16SELECT ?, ? + 1, CONCAT(?)'),
  hex('17 01000000 00 01000000 00 01 0800 0c00 fd00  0100000000000000 0b e807 02 1d 01 02 03 40e20100 02 6162'),
  hex('18 01000000 0200 616263'),
  hex('17 01000000 00 01000000 00 01 f600 0b00 fc00  03 312e35 0c 01 01000000 02 03 04 05000000'),
  Buffer.from('\x03SELECT 1; SELECT 2'),
  Buffer.from('\x02mysql'),
  Buffer.from('\x04user\0'),
  hex('1a 01000000'),
  hex('1c 01000000 01000000'),
  hex('1b 0000'),
  hex('19 01000000'),
  hex('1f'),
  Buffer.from('\x11root\0\0mysql\0\x2e\0mysql_native_password\0'),
];

function packet(payload, sequence) {
  const header = Buffer.of(0, 0, 0, sequence);
  header.writeUIntLE(payload.length, 0, 3);
  return Buffer.concat([header, payload]);
}

function damage(random, bytes) {
  if (random.chance(0.3)) return bytes.subarray(0, below(random, bytes.length));
  const copy = Buffer.from(bytes);
  for (let left = 1 + below(random, 3); left > 0; left--)
    copy[below(random, copy.length)] = random.pick([0, 0xfb, 0xfc, 0xfe, 0xff, below(random, 256)]);
  return copy;
}

/** Holds `count` damaged conversations. Returns the answers that tell of an internal error. */
export async function fuzzProtocol(port, seed, count) {
  const random = new SeededRandom(seed);
  const report = { loggedIn: 0, faults: [] };
  for (let round = 0; round < count; round++) {
    const packets = [LOGIN, ...COMMANDS].map((payload, at) =>
      packet(random.chance(0.15) ? damage(random, payload) : payload, at === 0 ? 1 : 0),
    );
    const bytes = Buffer.concat([...packets, packet(hex('01'), 0)]);
    const socket = connectSocket(port, '127.0.0.1');
    let answer = '';
    socket.setEncoding('latin1').on('data', (chunk) => {
      answer += chunk;
    });
    socket.on('error', () => {});
    const closed = new Promise((resolve) => socket.on('close', resolve));
    await once(socket, 'data');
    // A damaged length leaves the server waiting for more, so those conversations are cut off.
    if (random.chance(0.2)) socket.end(damage(random, bytes));
    else socket.write(bytes);
    await closed;
    if (answer.includes('\x03def')) report.loggedIn++;
    if (answer.includes('Internal error'))
      report.faults.push(`round ${round}: ${answer.match(/Internal error[ -~]*/)}`);
  }
  return report;
}
