import { printable } from '../../format/text.js';
import { printLine } from '../../host/output.js';
import type { Command } from '../command.js';
import { layoutOption, MACHINE_FLAGS, stackPagesOption } from '../machine-flags.js';
import { UsageError } from '../words.js';

export const pageCommand: Command = {
  name: 'page',
  summary: 'write the TUI as one web page, which needs no server and no network',
  usage: ['FILE.html [options]'],
  arity: [1, 1],
  flags: {
    image: { value: 'FILE', help: 'start with a copy of this disk image (default: a new disk)' },
    layout: MACHINE_FLAGS.layout,
    program: { value: 'FILE', repeatable: true, help: 'put this RISC-V program on the disk; repeatable' },
    riscv: MACHINE_FLAGS.riscv,
    'stack-pages': MACHINE_FLAGS['stack-pages'],
    command: { short: 'c', value: 'LINE', help: 'run this shell line when the page opens' },
    force: { help: 'overwrite FILE.html' },
  },
  notes:
    'A link can run lines and stop at a write: FILE.html#run=mkdir+d&pause=5. The page has a button that makes such links.',
  examples: [
    ['xv6 page xv6.html', 'a page that starts with a new disk'],
    ["xv6 page welcome.html --layout classic -c 'cat README'", 'one with the layout of stock xv6, and a first command'],
  ],

  async run([path], options) {
    if (!/\.html?$/i.test(path)) throw new UsageError(`the name of the page must end in .html, and ${path} does not`);
    const image = options.text('image');
    if (image === '') throw new UsageError('--image needs a file name');
    const { writePage } = await import('../../host/page-file.js');
    const bytes = writePage(path, {
      image,
      layout: layoutOption(options),
      programFiles: options.list('program'),
      riscv: options.has('riscv'),
      stackPages: stackPagesOption(options),
      line: options.text('command'),
      overwrite: options.has('force'),
    });
    printLine(`wrote ${printable(path)} (${(bytes / 1e6).toFixed(1)} MB); open it in a browser`);
    return 0;
  },
};
