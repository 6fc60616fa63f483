/** Passwords, TLS and the status port. */
import fastify from 'fastify';
import { afterAll, expect, test } from 'vitest';
import { registerStatusRoutes } from '../../components/tidb/status-routes.ts';
import { createAuthority } from '../../operator/pki/x509.ts';
import { startSqlCluster } from './sql.fixture.ts';

const { certificate, key } = await createAuthority('localhost', {
  notBeforeMs: 0,
  notAfterMs: 2 ** 42,
});
const cluster = await startSqlCluster({
  servers: 2,
  config: { rootPassword: 'sésame' },
  tls: () => ({ cert: certificate, key }),
});
const [first, second] = cluster.servers;
const root = await first.connect({ password: 'sésame' });
const TLS = { ssl: { rejectUnauthorized: false } };
afterAll(() => cluster.stop());

/** The account that the login gets on the other server, or the error number. */
async function logIn(user, password, options = {}) {
  try {
    const connection = await second.connect({
      user,
      password,
      database: undefined,
      allowPublicKeyRetrieval: true,
      ...options,
    });
    return await connection.value('SELECT CURRENT_USER()').finally(() => connection.end());
  } catch (error) {
    return error.errno;
  }
}

test("root has the cluster's first password", async () => {
  expect([await logIn('root', ''), await logIn('root', 'sésame'), await logIn('nobody', 'x')]).toEqual([
    1045,
    'root@%',
    1045,
  ]);
});

test.each(['mysql_native_password', 'caching_sha2_password'])(
  '%s works with and without TLS, and a new password holds at once',
  async (plugin) => {
    await root.query(`CREATE USER ${plugin} IDENTIFIED WITH ${plugin} BY 'one'`);
    expect([await logIn(plugin, 'one'), await logIn(plugin, 'one'), await logIn(plugin, 'two')]).toEqual([
      `${plugin}@%`,
      `${plugin}@%`,
      1045,
    ]);
    await root.query(`ALTER USER ${plugin} IDENTIFIED BY 'two'`);
    expect([await logIn(plugin, 'one', TLS), await logIn(plugin, 'two', TLS)]).toEqual([1045, `${plugin}@%`]);
  },
);

test('the most specific host is chosen, and its options apply', async () => {
  await root.query("CREATE USER ann@'%' IDENTIFIED BY 'far', ann@'127.0.0.0/8' IDENTIFIED BY 'near' REQUIRE SSL");
  expect([await logIn('ann', 'far', TLS), await logIn('ann', 'near'), await logIn('ann', 'near', TLS)]).toEqual([
    1045,
    1045,
    'ann@127.0.0.0/8',
  ]);
  expect(await logIn('ann', 'near', { ...TLS, database: 'test' })).toBe(1044);
  await root.query("ALTER USER ann@'127.0.0.0/8' ACCOUNT LOCK");
  expect(await logIn('ann', 'near', TLS)).toBe(3118);
});

test('an account can end only its own connections, and change only its own password', async () => {
  await root.query('CREATE USER cy');
  const cy = await first.connect({ user: 'cy', database: undefined });
  expect(await cy.errno(`KILL ${root.threadId}`)).toBe(1095);
  expect(await cy.errno("ALTER USER root IDENTIFIED BY 'mine'")).toBe(1227);
  await cy.query("SET PASSWORD = 'mine'");
  expect(await logIn('cy', 'mine')).toBe('cy@%');
});

test('the status port shows an account only what it may see', async () => {
  await root.query('CREATE TABLE shown (id INT PRIMARY KEY)');
  await root.query('CREATE TABLE hidden (id INT)');
  await root.query("CREATE USER dee IDENTIFIED WITH caching_sha2_password BY 'a:b'");
  await root.query('GRANT SELECT ON test.shown TO dee');
  const app = fastify();
  registerStatusRoutes(app, second.sql);
  const get = (url, login) =>
    app.inject({ url, headers: login ? { authorization: `Basic ${Buffer.from(login).toString('base64')}` } : {} });
  expect((await get('/status')).json().version).toMatch(/^8\.0\.11-TiDB/);
  expect([(await get('/schema')).statusCode, (await get('/schema', 'dee:wrong')).statusCode]).toEqual([401, 401]);
  expect((await get('/schema', 'root:sésame')).json().map(({ db_name }) => db_name.O)).toEqual(['mysql', 'test']);
  expect((await get('/schema/test', 'dee:a:b')).json()).toMatchObject([
    { name: { O: 'shown' }, cols: [{ name: { O: 'id' } }] },
  ]);
  expect((await get('/schema/test/hidden', 'dee:a:b')).statusCode).toBe(404);
});
