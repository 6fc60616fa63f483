import { Command } from 'commander';
import { messageOf, StartupError } from '../../lib/host/failure.ts';
import type { CommandOptions } from '../../tidb/backup/command.ts';
import { repeatable } from './servers.ts';

function storageCommand(name: string, description: string, run: 'runBackup' | 'runRestore'): Command {
  return new Command(name)
    .description(description)
    .option('-u, --pd <addresses>', 'PD members, separated by commas', '127.0.0.1:2379')
    .requiredOption('-s, --storage <url>', 'local:///path or s3://bucket/prefix')
    .addOption(repeatable('--db <name>', 'only this database, without accounts; may be repeated'))
    .option('--cacert <file>', "the cluster's CA certificate")
    .option('--cert <file>', 'a client certificate')
    .option('--key <file>', 'its private key')
    .option('--summary-file <file>', 'also write the summary there')
    .action(async (options: CommandOptions) => {
      const commands = await import('../../tidb/backup/command.ts');
      await commands[run](options).catch((error) => {
        throw new StartupError(`${name} failed: ${messageOf(error)}`);
      });
    });
}

export function backupCommands(): Command[] {
  return [
    storageCommand('backup', 'write a consistent snapshot of a cluster to storage', 'runBackup')
      .option('--since <url>', 'an earlier backup: write only what it lacks')
      .option('--delete', 'remove the backup at --storage instead')
      .option('--unfinished', 'with --delete: remove only what an interrupted backup has left'),
    storageCommand('restore', 'load a backup into a cluster', 'runRestore'),
  ];
}
