import { closeSync, openSync, readSync } from 'node:fs';
import { attempt, UserError } from '../../host/errors.js';
import { ScriptSplitter } from '../../host/script-text.js';
import type { Command } from '../command.js';
import { runHeadless } from '../headless.js';
import { homeImage } from '../home-image.js';
import { KERNEL_FLAGS, MACHINE_FLAGS, runSettings, SCREEN_FLAGS } from '../machine-flags.js';
import { warn } from '../print.js';

const MAX_SCRIPT_MIB = 64;

export const runCommand: Command = {
  name: 'run',
  summary: 'run the shell lines in a file on your computer',
  usage: ['SCRIPT [options]'],
  arity: [1, 1],
  flags: { ...MACHINE_FLAGS, ...KERNEL_FLAGS, ...SCREEN_FLAGS },
  notes: "Standard input is the console's input. The exit status is the last command's.",
  examples: [
    ['xv6 run images/links.sh', 'run a script on a temporary disk'],
    ['xv6 run images/links.sh --image links.img', 'keep the disk that it builds'],
  ],

  async run([path], options) {
    const script = attempt(`read the script ${path}`, () => readScript(path));
    return runHeadless(await runSettings(options, [path], homeImage()), script);
  },
};

/** All of it is read first, so that nothing runs from a script that is then refused. */
function readScript(path: string): Uint8Array[] {
  const fd = openSync(path, 'r');
  const problems: string[] = [];
  const splitter = new ScriptSplitter((problem) => problems.push(problem));
  const chunk = Buffer.alloc(1024 * 1024);
  const parts: Uint8Array[][] = [];
  let size = 0;
  for (let count = readSync(fd, chunk); count > 0; count = readSync(fd, chunk)) {
    size += count;
    if (size > MAX_SCRIPT_MIB * 2 ** 20)
      throw new UserError(`the script ${path} is over the limit of ${MAX_SCRIPT_MIB} MiB`);
    const lines = splitter.push(chunk.subarray(0, count));
    if (lines.some((line) => line.includes(0)))
      throw new UserError(`the script ${path} is not text: it holds a zero byte`);
    parts.push(lines);
  }
  closeSync(fd);
  parts.push(splitter.end());
  for (const problem of problems) warn(`the script ${path} ${problem}`);
  return parts.flat();
}
