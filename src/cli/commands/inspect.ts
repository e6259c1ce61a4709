import { blockView, logView } from '../../disk-tools/inspect/block-view.js';
import { inodeView, pathView } from '../../disk-tools/inspect/inode-view.js';
import { overview } from '../../disk-tools/inspect/overview.js';
import { DiskReader } from '../../format/disk-reader.js';
import type { LayoutName } from '../../format/layout.js';
import { UnknownLayout } from '../../format/volume.js';
import { type ImageFile, withImage } from '../../host/images/image-file.js';
import type { Command } from '../command.js';
import { JSON_FLAG, LAYOUT_FLAG, layoutOption } from '../machine-flags.js';
import { openToRead, printResult, warn } from '../print.js';
import { UsageError } from '../words.js';

export const inspectCommand: Command = {
  name: 'inspect',
  summary: 'show what a disk image holds',
  usage: ['IMAGE [PATH | --inode N | --block N | --log] [options]'],
  arity: [1, 2],
  flags: {
    inode: { value: 'N', help: 'show this inode and its index tree' },
    block: { value: 'N', help: 'decode this block, and show which file it belongs to' },
    log: { help: 'show the log' },
    ...JSON_FLAG,
    ...LAYOUT_FLAG,
  },
  notes: 'Files and inodes are shown as they would be after recovery. Blocks and the log are shown as they are now.',
  examples: [
    ['xv6 inspect lab.img', 'the superblock, the regions and the file tree'],
    ['xv6 inspect lab.img /README', "a file's inode and blocks"],
    ['xv6 inspect lab.img --block 32', 'the first block of inodes'],
  ],

  run([image, path], options) {
    const [inode, block, log] = [options.integer('inode'), options.integer('block'), options.has('log')];
    if ([path, inode, block, log || undefined].filter((choice) => choice !== undefined).length > 1) {
      throw new UsageError('give only one of PATH, --inode, --block and --log');
    }
    const view = withImage(openEvenIfDamaged(image, layoutOption(options)), ({ store, volume }) => {
      const reader = DiskReader.afterRecovery(store, volume);
      if (path !== undefined) return pathView(reader, path);
      if (inode !== undefined) return inodeView(reader, inode);
      if (block !== undefined) return blockView(store, reader, block);
      return log ? logView(store, reader) : overview(store, reader);
    });
    printResult(options, view.json, () => view.lines);
    return 0;
  },
};

/** A wrong guess at the layout harms nothing here, and a damaged disk is the one that most needs a look. */
function openEvenIfDamaged(path: string, layout: LayoutName | undefined): ImageFile {
  try {
    return openToRead(path, layout);
  } catch (error) {
    if (!(error instanceof UnknownLayout)) throw error;
    warn(`the layout of ${path} cannot be detected, so the large layout is assumed; choose another with --layout`);
    return openToRead(path, 'large');
  }
}
