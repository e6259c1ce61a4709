import { checkDisk } from '../../disk-tools/fsck/index.js';
import type { DiskFault } from '../../disk-tools/fsck/report.js';
import { NAME_SIZE } from '../../format/directory-entry.js';
import { DiskReader } from '../../format/disk-reader.js';
import { INODE_SIZE, T_DEVICE, T_DIR, T_FILE } from '../../format/inode.js';
import { blocksTaken, LAYOUTS } from '../../format/layout.js';
import type { Image } from '../../format/volume.js';
import { CAUSES, type FailureCause } from '../causes.js';
import { ScenarioFailure } from '../failure.js';
import { type KernelUnderTest, Undecided } from '../kernel-under-test.js';
import type { Scenario } from '../scenario.js';

/** A failure that is due to a definition: the first line of the file that matches. */
export function wrongDefinition(
  { source }: KernelUnderTest,
  message: string,
  cause: FailureCause,
  [file, pattern, what]: readonly [file: string, pattern: RegExp, what: string],
): ScenarioFailure {
  const line = source.find(file, pattern);
  return new ScenarioFailure(message, { cause, clues: line ? [{ stack: [line], what }] : [], isSerious: true });
}

export function macro(name: string, value: number | '' = ''): RegExp {
  return new RegExp(`^\\s*#\\s*define\\s+${name}\\b.*${value === '' ? '' : `\\b${value}\\b`}`);
}

function ownImageOf(kernel: KernelUnderTest): Image {
  const image = kernel.ownImage();
  if (typeof image === 'string') throw new Undecided(image);
  return image;
}

/** Stock mkfs puts any list of names on the disk, so a name that comes twice is only a note. */
function freshDiskFailure({ source }: KernelUnderTest, faults: readonly DiskFault[]): ScenarioFailure {
  const other = faults.find(({ kind }) => kind !== 'duplicate-name');
  const message = `fs.img should be consistent, but fsck finds that ${(other ?? faults[0]).message}`;
  if (other) {
    const isInBlockMap = ['bad-address', 'duplicate-block', 'size', 'bitmap-free'].includes(other.kind);
    return new ScenarioFailure(message, { cause: isInBlockMap ? CAUSES.freshDisk : undefined, isSerious: true });
  }
  const name = (/"(.*?)"/.exec(faults[0].message)?.[1] ?? '').replace(/\W/g, '.');
  const line = source.find('Makefile', new RegExp(`/_${name}${name.length < NAME_SIZE ? '\\b' : ''}(?!.*:)`));
  const clues = line ? [{ stack: [line], what: 'the program is listed here' }] : [];
  return new ScenarioFailure(message, { cause: CAUSES.listedTwice, clues });
}

/** Every other scenario comes after this one, since we could make no disk that fits the kernel. */
export const inodeSize: Scenario = {
  group: 'format',
  name: 'an inode on the disk is 64 bytes',
  look(kernel) {
    const size = kernel.inodeSize;
    if (size === INODE_SIZE) return;
    throw wrongDefinition(
      kernel,
      `sizeof(struct dinode) should be ${INODE_SIZE}, but it is ${size}`,
      CAUSES.inodeSize,
      ['kernel/fs.h', /^\s*struct\s+dinode\b/, `this takes ${size} bytes`],
    );
  },
};

export const ownFlag: Scenario = {
  group: 'format',
  name: 'O_NOFOLLOW has a bit of its own',
  needs: ['symbolic links'],
  look(kernel) {
    const { O_NOFOLLOW, ...others } = kernel.openFlags;
    const shared = Object.entries(others).flatMap(([name, bits]) => (bits & O_NOFOLLOW ? name : []));
    if (O_NOFOLLOW !== 0 && shared.length === 0) return;
    const problem = O_NOFOLLOW === 0 ? 'is the same as O_RDONLY' : `overlaps ${shared.join(' and ')}`;
    const message = `O_NOFOLLOW is 0x${O_NOFOLLOW.toString(16).padStart(3, '0')}, which ${problem}`;
    throw wrongDefinition(kernel, message, CAUSES.flagOverlap, ['kernel/fcntl.h', macro('O_NOFOLLOW'), problem]);
  },
};

export const ownType: Scenario = {
  group: 'format',
  name: 'T_SYMLINK is a type of its own',
  needs: ['symbolic links'],
  look(kernel) {
    const types = Object.entries({ 'the type of a free inode': 0, T_DIR, T_FILE, T_DEVICE });
    const [same] = types.find(([, type]) => type === kernel.symlinkType) ?? [];
    if (same === undefined) return;
    const problem = `is the same as ${same}`;
    const message = `T_SYMLINK is ${kernel.symlinkType}, which ${problem}`;
    throw wrongDefinition(kernel, message, CAUSES.typeClash, ['kernel/stat.h', macro('T_SYMLINK'), problem]);
  },
};

export const addressCount: Scenario = {
  group: 'format',
  name: 'the inode in memory has room for every address',
  look(kernel) {
    const { addressesInMemory, addressesOnDisk } = kernel;
    if (addressesInMemory === undefined) throw new Undecided('kernel/file.h does not compile on its own');
    if (addressesInMemory === addressesOnDisk) return;
    const message = `struct inode should have ${addressesOnDisk} addresses, but it has ${addressesInMemory}`;
    throw wrongDefinition(kernel, message, CAUSES.addressCount, [
      'kernel/file.h',
      /^[^/]*\baddrs\s*\[/,
      `${addressesInMemory} addresses`,
    ]);
  },
};

export const FORMAT: readonly Scenario[] = [
  inodeSize,
  addressCount,
  {
    group: 'format',
    name: 'a fresh fs.img is consistent',
    isOptional: true,
    look(kernel) {
      const { store, volume } = ownImageOf(kernel);
      const { faults } = checkDisk(store, volume);
      if (faults.length === 0) return;
      if (typeof new DiskReader(store, volume).resolve('/console', false) === 'number')
        throw new Undecided('fs.img has been booted, so it is not fresh');
      throw freshDiskFailure(kernel, faults);
    },
  },
  {
    group: 'format',
    name: 'the disk has room for bigfile',
    needs: ['large files'],
    look(kernel, { largest }) {
      const { size, dataBlocks } = ownImageOf(kernel).volume.superblock;
      const needed = blocksTaken(LAYOUTS[kernel.layout], largest);
      if (dataBlocks >= needed) return;
      const message = `bigfile cannot fit: its file takes ${needed} blocks, but fs.img has only ${size}`;
      throw wrongDefinition(kernel, message, CAUSES.diskSize, ['kernel/param.h', macro('FSSIZE', size), 'too small']);
    },
  },
  ownFlag,
  ownType,
];
