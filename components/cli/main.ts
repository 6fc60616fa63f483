/** The `tideline` command. Each subcommand imports its code on use, so that no process loads another's. */
import { Command } from 'commander';
import { StartupError } from '../lib/host/failure.ts';
import { VERSION } from '../lib/host/version.ts';
import { backupCommands } from './commands/backup.ts';
import { ctlCommand } from './commands/ctl.ts';
import { operatorCommand, renderCommand } from './commands/operator.ts';
import { playgroundCommand } from './commands/playground.ts';
import { serverCommands } from './commands/servers.ts';

const program = new Command('tideline').description('A MySQL-compatible distributed database').version(VERSION);
for (const command of [
  playgroundCommand(),
  ...serverCommands(),
  ctlCommand(),
  ...backupCommands(),
  operatorCommand(),
  renderCommand(),
]) {
  program.addCommand(command);
}

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof StartupError)) throw error;
  program.error(`error: ${error.message}`);
}
