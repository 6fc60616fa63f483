import { VERSION } from '../../lib/host/version.ts';
import type { PdMember } from '../../lib/protocol/pd-service.ts';
import { PdProblem } from '../errors.ts';
import type { Member } from '../member.ts';
import { API_PREFIX, type ApiRouter, bootstrapped, parseId } from './router.ts';
import type { HealthView, MemberView } from './views.ts';

export const READY_ROUTE = '/pd/api/v2/ready';

export function routeMembers(api: ApiRouter, member: Member, scheme: string): void {
  const url = (address: string): string[] => [`${scheme}://${address}`];
  const view = ({ id, name, peerAddress, clientAddress, version }: PdMember): MemberView => ({
    name,
    member_id: id,
    peer_urls: url(peerAddress),
    client_urls: url(clientAddress),
    leader_priority: 0,
    binary_version: version,
  });
  const find = (what: string, matches: (candidate: PdMember) => boolean): PdMember => {
    const found = member.directory().members.find(matches);
    if (!found) throw new PdProblem('not-found', `not found, pd: ${what}`);
    return found;
  };

  api.local(`${API_PREFIX}/ping`, () => undefined);
  api.local(`${API_PREFIX}/version`, () => ({ version: VERSION }));
  api.local(READY_ROUTE, () => {
    if (!member.leader || !member.isHealthy(member.self.id)) {
      throw new PdProblem('failed', 'this member has not joined a cluster that has a leader');
    }
    return { region_loaded: true };
  });
  // Answered locally, since it is wanted most when there is no leader.
  api.local(`${API_PREFIX}/health`, () =>
    member.directory().members.map(
      ({ id, name, clientAddress }): HealthView => ({
        name,
        member_id: id,
        client_urls: url(clientAddress),
        health: member.isHealthy(id),
      }),
    ),
  );

  api.get('/members', () => {
    const { clusterId, members } = member.directory();
    const leader = view(member.self);
    return { header: { cluster_id: clusterId }, members: members.map(view), leader, etcd_leader: leader };
  });
  api.get('/leader', () => view(member.self));
  api.get(
    '/cluster',
    bootstrapped(({ reign }) => ({
      id: member.clusterId,
      max_peer_count: reign.policies.config['replication.max-replicas'],
    })),
  );
  api.get('/admin/cluster/markers/snapshot-recovering', () => ({ marked: false }));

  api.delete('/members/name/:name', async ({ reign, params }) => {
    await reign.members.remove(find(params.name, ({ name }) => name === params.name));
    return `removed, pd: ${params.name}`;
  });
  api.delete('/members/id/:id', async ({ reign, params }) => {
    const wanted = parseId(params.id, 'member');
    await reign.members.remove(find(params.id, ({ id }) => id === wanted));
    return `removed, pd: ${params.id}`;
  });
  api.post('/leader/transfer/:name', async ({ reign, params }) => {
    const successor = member.directory().members.find(({ name }) => name === params.name);
    if (!successor) throw new PdProblem('failed', `no member is named ${params.name}`);
    await reign.members.handOver(successor);
    return 'The transfer command is submitted.';
  });
  api.post('/leader/resign', async ({ reign }) => {
    await reign.members.handOver();
    return 'The resign command is submitted.';
  });
}
