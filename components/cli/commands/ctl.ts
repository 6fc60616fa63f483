import { Command } from 'commander';
import { Ctl } from '../ctl/context.ts';
import { addMemberCommands } from '../ctl/members.ts';
import { addRegionCommands } from '../ctl/regions.ts';
import { addSchedulingCommands } from '../ctl/scheduling.ts';
import { addStoreCommands } from '../ctl/stores.ts';

export function ctlCommand(): Command {
  const root = new Command('ctl')
    .description("inspect and steer a cluster through PD, with pd-ctl's commands")
    .option('-u, --pd <address>', "a PD member's client address", '127.0.0.1:2379')
    .option('--json', "print PD's answer as JSON")
    .option('--cacert <file>', "the cluster's CA certificate")
    .option('--cert <file>', 'a client certificate')
    .option('--key <file>', 'its private key');
  const ctl = new Ctl(root);
  for (const add of [addMemberCommands, addStoreCommands, addRegionCommands, addSchedulingCommands]) add(root, ctl);
  return root;
}
