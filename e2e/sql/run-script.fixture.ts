import { connect } from './sql.fixture.ts';

/** The script with the server's answers in place of those that it had. See `script.fixture.ts`. */
export async function runScript(port, script) {
  const setup = await connect(port, { database: undefined });
  await setup.query('DROP DATABASE IF EXISTS test');
  await setup.query('CREATE DATABASE test CHARACTER SET utf8mb4 COLLATE utf8mb4_bin');
  const connections = new Map();
  const connectionOf = async (name) => {
    if (!connections.has(name)) {
      const isUser = (await setup.rows('SELECT 1 FROM mysql.user WHERE user = ?', [name])).length > 0;
      connections.set(name, await connect(port, isUser ? { user: name, database: undefined } : {}));
    }
    return connections.get(name);
  };
  const output = [];
  let pending = '';
  try {
    for (const line of script.split('\n').filter((written) => !written.startsWith('>'))) {
      output.push(line);
      if (pending === '' && (line === '' || line.startsWith('#'))) continue;
      pending += `${line}\n`;
      if (!line.endsWith(';')) continue;
      const [, name = 'main', sql] = /^(?:@(\w+) )?(.*);\n$/s.exec(pending);
      const lines = await answer(await connectionOf(name === 'header' ? 'main' : name), sql, name === 'header');
      output.push(...lines.flatMap((text) => text.split('\n')).map((text) => `> ${text}`.trimEnd()));
      pending = '';
    }
  } finally {
    for (const connection of [setup, ...connections.values()]) await connection.end();
  }
  return output.join('\n');
}

async function answer(connection, sql, withHeader) {
  try {
    const [result, fields] = await connection.query(sql);
    if (fields) {
      const rows = withHeader ? [fields.map(({ name }) => name), ...result] : result;
      return rows.map((row) => row.map((value) => value ?? 'NULL').join(' | '));
    }
    const counts = { affected: result.affectedRows, id: result.insertId, warnings: result.warningStatus };
    const notes = Object.entries(counts).filter(([, count]) => count !== 0);
    return notes.length === 0 ? [] : [notes.map((note) => note.join(' ')).join(', ')];
  } catch (error) {
    if (error.fatal) throw error;
    return [`error ${error.errno}: ${error.message}`];
  }
}
