import { once } from 'node:events';
import { createServer } from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { HOUR_MS } from '../api/units.ts';
import { requestJson } from '../http.ts';
import { authorityLives, generateSecretData, secretText } from './secret-content.ts';

const life = (offsetMs = 0) => ({ notBeforeMs: Date.now() + offsetMs, notAfterMs: Date.now() + offsetMs + HOUR_MS });

async function addAuthority(current, offsetMs) {
  const keep = authorityLives(current).map(({ id }) => id);
  return { data: await generateSecretData({ kind: 'authorities', current, keep, add: life(offsetMs) }) };
}

async function issue(authorities, signerIndex, hosts) {
  const signer = authorityLives(authorities)[signerIndex].id;
  const secret = { data: await generateSecretData({ kind: 'certificate', authorities, signer, hosts, life: life() }) };
  return { ca: secretText(secret, 'ca.crt'), cert: secretText(secret, 'tls.crt'), key: secretText(secret, 'tls.key') };
}

async function handshake(serverTls, clientTls, servername) {
  const server = createServer({ ...serverTls, requestCert: true }, (_request, response) => response.end());
  onTestFinished(() => server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = new URL(`https://127.0.0.1:${server.address().port}`);
  return (await requestJson(url, { ...clientTls, servername, agent: false }, undefined, 30_000)).status;
}

const HOSTS = ['*.db-pd-peer.test.svc'];
const POD = 'db-pd-0.db-pd-peer.test.svc';

test('during a rotation, certificates of the old and the new CA accept each other', async () => {
  const both = await addAuthority(await addAuthority(undefined, -1000), 0);
  expect(await handshake(await issue(both, 0, HOSTS), await issue(both, 1, []), POD)).toBe(200);
  expect(await handshake(await issue(both, 1, HOSTS), await issue(both, 0, []), POD)).toBe(200);
});

test("another cluster's client and another host's name are refused", async () => {
  const [ours, theirs] = [await addAuthority(), await addAuthority()];
  const server = await issue(ours, 0, HOSTS);
  await expect(handshake(server, { ...(await issue(theirs, 0, [])), ca: server.ca }, POD)).rejects.toThrow();
  await expect(handshake(server, await issue(ours, 0, []), 'db-tikv-0.db-tikv-peer.test.svc')).rejects.toThrow(
    'altnames',
  );
});

test('every password is new', async () => {
  const password = async () => secretText({ data: await generateSecretData({ kind: 'password' }) }, 'password');
  expect(await password()).toMatch(/^[0-9a-f]{32}$/);
  expect(await password()).not.toBe(await password());
});
