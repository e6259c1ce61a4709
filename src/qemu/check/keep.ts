// `--keep`: the disk and the calls of each failure, for a closer look.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { KernelSource } from '../../check/kernel-under-test.js';
import type { CheckResult } from '../../check/report.js';
import { quotedLines } from '../../check/text.js';
import { MemoryStore } from '../../devices/memory-store.js';
import { readBlock } from '../../format/block.js';
import { decodeEntries, encodeEntry } from '../../format/directory-entry.js';
import { DiskReader } from '../../format/disk-reader.js';
import { ROOT_INODE } from '../../format/inode.js';
import { encodeText } from '../../format/text.js';
import type { Image } from '../../format/volume.js';
import { attempt } from '../../host/errors.js';
import { saveImage } from '../../host/images/image-file.js';
import { THEIR_INIT } from './student-kernel.js';

/** Returns the command that opens the disk. */
export function keepFailure(
  folder: string,
  result: CheckResult,
  disk: Image,
  source: KernelSource,
  commandFor: (image: string) => string,
): string {
  const { group, name, calls, message, hint, transaction = [] } = result;
  const stem = join(folder, `${group}-${name.toLowerCase().replace(/[^a-z\d]+/g, '-')}`);
  const command = commandFor(`${stem}.img`);
  const comments = (lines: readonly string[]): string[] => lines.map((line) => `// ${line}`);
  const text = [
    ...comments([`${group}: ${name}`, `The disk as the last call left it: ${command}`]),
    '',
    ...calls,
    '',
    ...comments([message, ...quotedLines(result, source).flat(), ...transaction, hint]),
    '',
  ];
  attempt(`keep a failure in ${folder}`, () => {
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${stem}.c`, text.join('\n'));
  });
  saveImage(`${stem}.img`, withTheirInit(disk), true);
  return command;
}

/** Only two names change, so that all else is as the kernel left it. */
function withTheirInit({ store: original, volume }: Image): MemoryStore {
  const store = MemoryStore.over(original);
  const reader = new DiskReader(store, volume);
  const root = reader.inode(ROOT_INODE);
  const [block] = root ? reader.dataBlocks(root) : [];
  if (block === undefined) return store;
  const data = readBlock(store, block);
  const renamed = new Map([
    ['init', 'agent'],
    [THEIR_INIT, 'init'],
  ]);
  for (const { inum, name, offset } of decodeEntries(data))
    data.set(encodeEntry(inum, encodeText(renamed.get(name) ?? name)), offset);
  store.write(block, data);
  return store;
}
