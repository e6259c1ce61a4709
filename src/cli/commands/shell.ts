import { Deadline } from '../../host/deadline.js';
import type { Command } from '../command.js';
import { type RunSettings, runHeadless } from '../headless.js';
import { MACHINE_FLAGS, sessionSettings } from '../machine-flags.js';
import type { Options } from '../options.js';

export const shell: Command = {
  name: '',
  summary: "watch xv6's file system work",
  usage: ['[options]', "[options] -c 'LINE'", 'COMMAND --help'],
  arity: [0, 0],
  flags: {
    command: { short: 'c', value: 'LINE', help: 'run one shell line' },
    ...MACHINE_FLAGS,
  },
  examples: [['xv6 -c bigfile', "run the lab's test"]],

  async run(_args, options) {
    const settings = await runSettings(options);
    const line = options.text('command');
    return runHeadless(settings, line === undefined ? undefined : [Buffer.from(`${line}\n`)]);
  },
};

export async function runSettings(options: Options, inputs?: readonly string[]): Promise<RunSettings> {
  const deadline = new Deadline(options.seconds('timeout'));
  return { ...(await sessionSettings(options, inputs)), deadline, stats: options.has('stats') };
}
