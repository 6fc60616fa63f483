export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Reads `host:port`, with or without a URL scheme; IPv6 hosts go in brackets. */
export function parseAddress(text: string): Address {
  const match = /^(?:https?:\/\/)?(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):(\d{1,5})\/?$/.exec(text.trim());
  const port = Number(match?.[3]);
  if (!match || port < 1 || port > 65535) throw new Error(`"${text}" is not an address of the form host:port`);
  return { host: match[1] ?? match[2], port };
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isWildcard({ host }: Address): boolean {
  return host === '0.0.0.0' || host === '::';
}
