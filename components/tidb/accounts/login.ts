import { BlockList, isIPv4 } from 'node:net';
import type { AccountInfo } from '../catalog/objects.ts';
import type { Schema } from '../catalog/schema.ts';
import type { Login } from '../mysql/backend.ts';
import { accountLocked, loginDenied } from './errors.ts';
import { findAccountByName, type Identity, matchesPattern } from './privileges.ts';

const LOOPBACK = new Set(['127.0.0.1', '::1']);

/** `10.0.0.0/8` or `10.0.0.0/255.0.0.0`. */
function isInSubnet(subnet: string, address: string): boolean {
  const [network, mask] = subnet.split('/');
  const bits = isIPv4(mask)
    ? mask
        .split('.')
        .map((byte) => Number(byte).toString(2))
        .join('')
        .replaceAll('0', '').length
    : Number(mask);
  if (!isIPv4(network) || !/^\d/.test(mask) || !Number.isInteger(bits) || bits > 32) return false;
  const list = new BlockList();
  list.addSubnet(network, bits);
  return list.check(address);
}

/** Host names are never looked up, so only `localhost` is one. */
function admits(host: string, address: string): boolean {
  if (host === 'localhost') return LOOPBACK.has(address);
  return host.includes('/') ? isInSubnet(host, address) : matchesPattern(host, address);
}

/** An exact host comes first, then subnets, then patterns by the length of what precedes their first wildcard. */
function specificity({ host }: AccountInfo): number {
  const wildcard = host.search(/[%_]/);
  if (wildcard >= 0) return wildcard;
  return host.includes('/') ? 1000 : 2000;
}

export function findLoginAccount(schema: Schema, user: string, address: string): AccountInfo | undefined {
  const candidates = schema.all('account').filter((account) => account.user === user && admits(account.host, address));
  return candidates.sort((left, right) => specificity(right) - specificity(left))[0];
}

/** The checks that follow the password's. */
export function admit(schema: Schema, login: Pick<Login, 'account' | 'secure'>): Identity {
  const account = findAccountByName(schema, login.account);
  if (account?.authenticationString !== login.account.authenticationString) {
    throw loginDenied(login.account, 'the account changed during login');
  }
  if (account.locked) throw accountLocked(account);
  if (account.requireTls && !login.secure) throw loginDenied(account, 'the account requires TLS');
  return { id: account.id, user: account.user, host: account.host, activeRoles: account.defaultRoles };
}
