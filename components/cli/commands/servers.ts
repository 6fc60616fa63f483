import { Command, Option } from 'commander';
import { type Role, SERVERS, SHARED_FLAGS } from '../servers/roles.ts';

export function repeatable(syntax: string, help: string): Option {
  return new Option(syntax, help).argParser((value, earlier: string[] = []) => [...earlier, value]);
}

export function serverCommands(): Command[] {
  return Object.entries(SERVERS).map(([role, { description, flags }]) => {
    const command = new Command(role).description(description);
    const options = [...flags, ...SHARED_FLAGS].map(([syntax, key, help]) => ({
      key,
      option: new Option(syntax, help),
    }));
    for (const { option } of options) command.addOption(option);
    return command
      .option('-C, --config <file>', 'a TOML file of settings')
      .addOption(repeatable('--set <key=value>', 'one setting, over the file; may be repeated'))
      .action(async (values: Record<string, string> & { set?: string[] }) => {
        const { runServer } = await import('../servers/run-server.ts');
        const given = options.flatMap(({ key, option }) => {
          const value = values[option.attributeName()];
          return value === undefined ? [] : [{ key, value, name: option.flags.match(/--[\w-]+/)?.[0] ?? key }];
        });
        await runServer(role as Role, { configFile: values.config, assignments: values.set ?? [], flags: given });
      });
  });
}
