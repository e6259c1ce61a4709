import { SPEEDS } from '../../session/pace.js';
import type { Command } from '../command.js';
import { runHeadless } from '../headless.js';
import { homeImage } from '../home-image.js';
import { canDrawPanels, hasTerminal, runTui } from '../interactive.js';
import { KERNEL_FLAGS, MACHINE_FLAGS, runSettings, SCREEN_FLAGS } from '../machine-flags.js';

export const shellCommand: Command = {
  name: '',
  summary: 'run an xv6 shell, and watch its file system work',
  usage: ['[options]', "[options] -c 'LINE'", '--kernel DIR [options]', 'COMMAND --help'],
  arity: [0, 0],
  flags: {
    command: { short: 'c', value: 'LINE', help: 'run one shell line' },
    ...MACHINE_FLAGS,
    ...KERNEL_FLAGS,
    ...SCREEN_FLAGS,
  },
  notes: 'On a terminal, xv6 opens its full-screen view (the TUI). Otherwise it reads shell lines from standard input.',
  examples: [
    ['xv6 --image my.img', 'open the TUI on a disk that keeps your files'],
    ["xv6 --explain -c 'mkdir d'", 'see what a transaction changes'],
    ['xv6 -c symlinktest --stats', "run one of the lab's tests"],
    ["xv6 --image my.img --crash-after 4 -c 'echo hi > x'", 'cut the power at a commit point'],
  ],

  async run(_args, options) {
    const speed = options.choice('speed', SPEEDS);
    const settings = await runSettings(options, [], homeImage());
    const line = options.text('command');
    if (line !== undefined) return runHeadless(settings, [Buffer.from(`${line}\n`)]);
    if (!hasTerminal()) return runHeadless(settings);
    if (canDrawPanels() && !options.has('plain')) return runTui(settings, speed ?? 'auto');
    const { runPlain } = await import('../plain.js');
    return runPlain(settings, speed ?? 'max');
  },
};
