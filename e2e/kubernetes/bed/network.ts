/** The first node holds a bridge on which the others hang. Node n has the address 10.244.0.n and the pods 10.244.n.0/24. */
import { command } from '../command.ts';
import type { Machine } from './machine.ts';
import { SYSTEM_PATH } from './programs.ts';

export const SERVICE_RANGE = '10.96.0.0/16';
export const POD_RANGE = '10.244.0.0/16';
export const API_SERVICE_ADDRESS = '10.96.0.1';

/** The node's link, as the first node names it. Setting it down cuts the node off. */
export function linkTo(nodeName: string): string {
  return `to-${nodeName}`;
}

export async function wire([first, ...others]: readonly Machine[]): Promise<void> {
  await first.shell(
    // A bridge otherwise takes the lowest address of its ports, and changes it as they come and go.
    'ip link add lan address 02:00:00:00:00:01 type bridge',
    `ip address add ${first.address}/24 dev lan`,
    'ip link set lan up',
    `ip route add ${SERVICE_RANGE} dev lan`,
    'for all in all lan; do echo 0 > /proc/sys/net/ipv4/conf/$all/send_redirects; done',
  );
  for (const other of others) {
    const link = linkTo(other.name);
    const veth = ['ip', 'link', 'add', link, 'type', 'veth', 'peer', 'name', 'eth0', 'netns', other.pid];
    await command(['nsenter', '--target', first.pid, '--net', ...veth], { env: { PATH: SYSTEM_PATH } });
    await first.shell(
      `ip link set ${link} master lan up`,
      `ip route add 10.244.${other.number}.0/24 via ${other.address}`,
    );
    await other.shell(
      `ip address add ${other.address}/24 dev eth0`,
      'ip link set eth0 up',
      `ip route add default via ${first.address}`,
      ...others
        .filter((peer) => peer !== other)
        .map((peer) => `ip route add 10.244.${peer.number}.0/24 via ${peer.address}`),
    );
  }
}

export function cniConfig({ number }: Machine): object {
  const ipam = { type: 'host-local', subnet: `10.244.${number}.0/24`, routes: [{ dst: '0.0.0.0/0' }] };
  return { cniVersion: '0.4.0', name: 'pods', plugins: [{ type: 'bridge', isGateway: true, hairpinMode: true, ipam }] };
}
