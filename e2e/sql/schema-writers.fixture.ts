import { SeededRandom } from '../../components/lib/host/simulated/seeded-random.ts';

/** A deadlock, a schema change, a write conflict, and a duplicate. */
const EXPECTED_ERRORS = [1213, 8028, 9007, 1062];

export async function createAccounts(connection, rows) {
  await connection.query(
    'CREATE TABLE account (id INT PRIMARY KEY, code INT, balance INT NOT NULL, junk INT DEFAULT 7, KEY (junk))',
  );
  await connection.query(`SET cte_max_recursion_depth = ${rows}`);
  await connection.query(
    `INSERT INTO account (id, code, balance) WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${rows}) SELECT i, i, 0 FROM n`,
  );
}

/**
 * Changes the rows of `account` with even IDs until it is stopped or its server dies. Codes stay distinct, and the
 * balances keep summing to zero.
 */
export function startWriter(connection, seed, rows) {
  const random = new SeededRandom(seed);
  const anyId = () => 2 * (1 + Math.floor((random.fraction() * rows) / 2));
  const changes = [
    () => [`UPDATE account SET code = -code WHERE id = ${anyId()}`],
    () => [`DELETE FROM account WHERE id = ${anyId()} AND balance = 0`],
    (id = anyId()) => [`INSERT INTO account (id, code, balance) VALUES (${id}, ${id}, 0)`],
    (id = anyId()) => [
      'BEGIN',
      `UPDATE account a, account b SET a.balance = a.balance + 1, b.balance = b.balance - 1, a.code = -a.code WHERE a.id = ${id} AND b.id = ${id + 2}`,
      'COMMIT',
    ],
  ];
  const writer = { commits: 0, isStopped: false, stop: undefined };
  const done = (async () => {
    while (!writer.isStopped) {
      try {
        for (const sql of random.pick(changes)()) await connection.query(sql);
        writer.commits++;
      } catch (error) {
        if (error.fatal) return;
        if (!EXPECTED_ERRORS.includes(error.errno)) throw error;
        await connection.query('ROLLBACK').catch(() => {});
      }
    }
  })();
  writer.stop = () => {
    writer.isStopped = true;
    return done;
  };
  return writer;
}
