export const ACCOUNTS = 600;
export const TOTAL = String(ACCOUNTS * 100);

/** Accounts in several Regions. */
export async function createBank(connection) {
  await connection.query('CREATE TABLE account (id INT PRIMARY KEY, balance BIGINT NOT NULL, KEY (balance))');
  await connection.query(`INSERT INTO account VALUES ${Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, 100)`)}`);
  await connection.query(`SPLIT TABLE account BETWEEN (0) AND (${ACCOUNTS}) REGIONS 6`);
}

/** Moves money between Regions until the returned function is called, which tells how often. */
export function startTransfers(connection) {
  let isStopped = false;
  const done = (async () => {
    let count = 0;
    for (; !isStopped; count++) {
      await connection.query('BEGIN');
      await connection.query(`UPDATE account SET balance = balance - 7 WHERE id = ${count % 100}`);
      await connection.query(
        `UPDATE account SET balance = balance + 7 WHERE id = ${100 + ((count * 37) % (ACCOUNTS - 100))}`,
      );
      await connection.query('COMMIT');
    }
    return count;
  })();
  return () => {
    isStopped = true;
    return done;
  };
}
