/** SQL servers on a cluster in this process, and mysql2 clients for them. */
import { once } from 'node:events';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import mysql from 'mysql2/promise';
import { serveMysql } from '../../components/tidb/mysql/connection.ts';
import { createSqlServer, DEFAULT_SQL_CONFIG } from '../../components/tidb/sql-server.ts';
import { startLocalCluster } from '../simulation/local-cluster.ts';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Values arrive as the server's own text, in arrays. */
export async function connect(port, options = {}) {
  const connection = await mysql.createConnection({
    host: '127.0.0.1',
    port,
    user: 'root',
    database: 'test',
    charset: 'UTF8MB4_BIN',
    flags: ['-FOUND_ROWS', '-IGNORE_SPACE'],
    rowsAsArray: true,
    typeCast: (field) => field.string('utf8'),
    ...options,
  });
  // A statement that meets the closed connection reports it.
  connection.on('error', () => {});
  return Object.assign(connection, {
    rows: async (sql, values) => (await connection.query(sql, values))[0],
    value: async (sql, values) => (await connection.query(sql, values))[0][0][0],
    /** The error number, or nothing if the statement succeeds. */
    errno: (sql, values) =>
      connection.query(sql, values).then(
        () => undefined,
        (error) => error.errno ?? error.code,
      ),
  });
}

/** `servers` is how many SQL servers to start. The other options are `startLocalCluster`'s. */
export async function startSqlCluster({ servers: count = 1, config = {}, tls = undefined, ...options } = {}) {
  const storage = await startLocalCluster(options);
  const servers = [];
  const addServer = async (client = storage.connect()) => {
    const port = await freePort();
    const { host } = client;
    const address = `127.0.0.1:${port}`;
    const sql = await createSqlServer({
      ...client,
      config: { ...DEFAULT_SQL_CONFIG, address, tempDir: tmpdir(), ...config },
    });
    const listener = await host.network.listen(
      address,
      (connection) => serveMysql({ host, connection, backend: sql.backend, tls }),
      { public: true },
    );
    const server = {
      ...client,
      port,
      sql,
      connect: (options = {}) => connect(port, options),
      async stop() {
        listener.close();
        await sql.stop();
      },
    };
    servers.push(server);
    return server;
  };
  while (servers.length < count) await addServer();
  return {
    storage,
    servers,
    addServer,
    port: servers[0].port,
    connect: servers[0].connect,
    async stop() {
      for (const server of servers) await server.stop();
      await storage.stop();
    },
  };
}

export type SqlCluster = Awaited<ReturnType<typeof startSqlCluster>>;
