import { describeGeometry, planVolume, standardFiles } from '../../disk-tools/mkfs.js';
import { readHostFile } from '../../host/images/host-tree.js';
import { createImage } from '../../host/images/image-file.js';
import { printLine } from '../../host/output.js';
import type { Command } from '../command.js';
import { layoutOption } from '../machine-flags.js';

export const mkfsCommand: Command = {
  name: 'mkfs',
  summary: 'make a disk image',
  usage: ['IMAGE [FILE…] [options]'],
  arity: [1, Number.POSITIVE_INFINITY],
  flags: {
    layout: { value: 'NAME', help: 'classic, large (default) or triple' },
    blocks: { value: 'N', help: 'the size in 1024-byte blocks (default 200000)' },
    inodes: { value: 'N', help: 'the number of inodes (default 200)' },
    'log-blocks': { value: 'N', help: 'the size of the log with its header (default 30)' },
    bare: { help: 'leave out the programs and README' },
    force: { help: 'overwrite IMAGE' },
  },
  notes: 'Each FILE goes into the root, without a leading _ in its name, and replaces a standard file of that name.',
  examples: [
    ['xv6 mkfs lab.img', "the lab's disk, with the programs"],
    ['xv6 mkfs small.img README.md --layout classic --blocks 2000', 'the disk of stock xv6, with one more file'],
  ],

  run([path, ...hostFiles], options) {
    const volume = planVolume({
      layout: layoutOption(options),
      blocks: options.integer('blocks'),
      inodes: options.integer('inodes'),
      logBlocks: options.integer('log-blocks'),
    });
    const given = hostFiles.map(readHostFile);
    const standard = options.has('bare')
      ? []
      : standardFiles().filter(({ name }) => !given.some((file) => file.name === name));
    createImage(path, volume, [...standard, ...given], {
      overwrite: options.has('force'),
      isBare: options.has('bare'),
    });
    printLine(describeGeometry(volume.superblock));
    return 0;
  },
};
