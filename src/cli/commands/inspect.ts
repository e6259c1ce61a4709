import { blockView, logView } from '../../disk-tools/inspect/block-view.js';
import { inodeView, pathView } from '../../disk-tools/inspect/inode-view.js';
import { overview } from '../../disk-tools/inspect/overview.js';
import { DiskReader } from '../../format/disk-reader.js';
import type { LayoutName } from '../../format/layout.js';
import { UnknownLayout } from '../../format/volume.js';
import { type ImageFile, withImage } from '../../host/images/image-file.js';
import type { Command } from '../command.js';
import { canDrawPanels, runDiskView } from '../interactive.js';
import { JSON_FLAG, LAYOUT_FLAG, layoutOption } from '../machine-flags.js';
import type { Options } from '../options.js';
import { openToRead, printResult, warn } from '../print.js';
import { UsageError } from '../words.js';

export const inspectCommand: Command = {
  name: 'inspect',
  summary: 'show what a disk image holds',
  usage: ['IMAGE [PATH | --inode N | --block N | --log] [options]', 'IMAGE [PLACE] --browse'],
  arity: [1, 2],
  flags: {
    inode: { value: 'N', help: 'show this inode and its index tree' },
    block: { value: 'N', help: 'decode this block, and show which file it belongs to' },
    log: { help: 'show the log' },
    browse: { help: 'open the disk view, and follow the pointers with the keys' },
    ...JSON_FLAG,
    ...LAYOUT_FLAG,
  },
  notes: `Files and inodes are shown as they would be after recovery. Blocks and the log are shown as they are now.
--browse shows everything as it is now. Its PLACE is a path, inode:N, block:N, log or fsck.`,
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
    if (options.has('browse')) {
      const places = [
        path,
        inode !== undefined && `inode:${inode}`,
        block !== undefined && `block:${block}`,
        log && 'log',
      ];
      return browse(image, places.find(Boolean) || 'disk', options);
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

async function browse(path: string, place: string, options: Options): Promise<number> {
  if (options.has('json')) throw new UsageError('give only one of --browse and --json');
  const image = openEvenIfDamaged(path, layoutOption(options));
  try {
    if (!canDrawPanels()) throw new UsageError('--browse needs a terminal; leave it out to print text');
    return await runDiskView(image, place);
  } finally {
    image.close();
  }
}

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
