import type { Command } from 'commander';
import type { HealthView, MemberView } from '../../pd/api/views.ts';
import type { Ctl, Row } from './context.ts';

export function addMemberCommands(root: Command, ctl: Ctl): void {
  const row = ({ name, member_id, client_urls, peer_urls, binary_version }: MemberView): Row => ({
    name,
    id: member_id,
    client: client_urls.join(),
    peer: peer_urls.join(),
    version: binary_version,
  });
  root
    .command('health')
    .description("PD's members, and whether each answers")
    .action(() =>
      ctl.show<HealthView[]>('/health', (members) =>
        members.map(({ name, client_urls, health }) => ({ name, client: client_urls.join(), healthy: health })),
      ),
    );
  const member = root
    .command('member')
    .description("PD's members")
    .action(() =>
      ctl.show<{ members: MemberView[]; leader: MemberView }>('/members', ({ members, leader }) =>
        members.map((each) => ({ ...row(each), role: each.name === leader.name ? 'leader' : 'follower' })),
      ),
    );
  const removal = member.command('delete').description('remove a member for good');
  for (const field of ['name', 'id']) {
    removal
      .command(`${field} <${field}>`)
      .action((value: string) => ctl.change('DELETE', `/members/${field}/${value}`));
  }
  const leader = member.command('leader').description("PD's leader");
  leader.command('show', { isDefault: true }).action(() => ctl.show<MemberView>('/leader', (view) => [row(view)]));
  leader.command('resign').action(() => ctl.change('POST', '/leader/resign'));
  leader.command('transfer <name>').action((name: string) => ctl.change('POST', `/leader/transfer/${name}`));
}
