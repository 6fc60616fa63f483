import { rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { afterAll, expect, test } from 'vitest';
import { type Credential, createAuthority, issueCertificate } from '../../operator/pki/x509.ts';
import { eventually, randomPortOffset, TIDELINE, temporaryFolder } from '../playground.fixture.ts';
import { launch, tideline } from './command.fixture.ts';

const dir = temporaryFolder();
afterAll(() => rmSync(dir, { recursive: true }));

test('under mutual TLS only health and metrics answer a stranger, and new certificates need no restart', async () => {
  const life = { notBeforeMs: Date.now() - 60_000, notAfterMs: Date.now() + 3_600_000 };
  const [ca, cert, key] = ['ca.crt', 'tls.crt', 'tls.key'].map((name) => join(dir, name));
  const authorities = [await createAuthority('first', life), await createAuthority('second', life)];
  const [first, second] = await Promise.all(
    authorities.map((authority) => issueCertificate(authority, 'server', ['localhost'], life)),
  );
  const install = (index: number, { certificate, key: privateKey }: Credential) => {
    writeFileSync(ca, authorities[index].certificate);
    writeFileSync(cert, certificate);
    writeFileSync(key, privateKey);
  };
  install(0, first);

  const offset = randomPortOffset();
  const [pd, peer, kv, kvStatus, sql, sqlStatus] = [2379, 2380, 20160, 20180, 4000, 10080].map(
    (port) => `localhost:${port + offset}`,
  );
  const secured = (...keys: string[]) => keys.map((name, index) => `--set=security.${name}=${[ca, cert, key][index]}`);
  const ask = (url: string, own?: Credential) =>
    new Promise((resolve, reject) => {
      const options = {
        agent: false,
        ca: authorities.map(({ certificate }) => certificate),
        cert: own?.certificate,
        key: own?.key,
      };
      get(`https://${url}`, options, (response) => resolve(response.resume().statusCode)).on('error', reject);
    });

  tideline(
    'pd',
    `--data-dir=${dir}/pd`,
    `--client-urls=https://${pd}`,
    `--peer-urls=https://${peer}`,
    ...secured('cacert-path', 'cert-path', 'key-path'),
  );
  await eventually(async () => expect(await ask(`${pd}/pd/api/v2/ready`)).toBe(200));
  const ctl = ['ctl', '-u', pd, `--cacert=${ca}`, `--cert=${cert}`, `--key=${key}`];
  expect((await tideline(...ctl, 'store').ended).stderr).toMatch(
    /TiKV cluster not bootstrapped, please start TiKV first\n$/,
  );

  tideline(
    'tikv',
    `--data-dir=${dir}/tikv`,
    `--pd=${pd}`,
    `--addr=${kv}`,
    `--status-addr=${kvStatus}`,
    ...secured('ca-path', 'cert-path', 'key-path'),
  );
  const tidb = launch(
    [
      process.execPath,
      TIDELINE,
      'tidb',
      `--path=${pd}`,
      '--host=localhost',
      '-P',
      `${4000 + offset}`,
      `--status=${10080 + offset}`,
      ...secured('cluster-ssl-ca', 'cluster-ssl-cert', 'cluster-ssl-key'),
      `--set=security.ssl-cert=${cert}`,
      `--set=security.ssl-key=${key}`,
    ],
    { env: { ...process.env, TIDELINE_ROOT_PASSWORD: 'secret' } },
  );
  await eventually(async () => expect(await ask(`${sqlStatus}/status`)).toBe(200));
  const login = {
    host: 'localhost',
    port: Number(sql.split(':')[1]),
    user: 'root',
    ssl: { ca: authorities[0].certificate },
  };
  await expect(mysql.createConnection(login)).rejects.toMatchObject({ errno: 1045 });
  await (await mysql.createConnection({ ...login, password: 'secret' })).end();
  expect(tidb.output.stdout).not.toContain('secret');

  for (const url of [`${pd}/metrics`, `${kvStatus}/metrics`, `${kvStatus}/status`, `${sqlStatus}/metrics`])
    expect(await ask(url)).toBe(200);
  for (const url of [`${pd}/pd/api/v1/stores`, `${sqlStatus}/schema`])
    expect([await ask(url), await ask(url, second)]).toEqual([403, 403]);
  expect(await ask(`${pd}/pd/api/v1/stores`, first)).toBe(200);

  install(1, second);
  await eventually(async () => expect(await ask(`${pd}/pd/api/v1/stores`, second)).toBe(200));
  expect(await ask(`${pd}/pd/api/v1/stores`, first)).toBe(403);
});
