// The lessons of `xv6 demo`. They only say what to type: all that they show comes from the machine.

import type { LayoutName } from '../format/layout.js';
import type { MachineSettings } from '../machine/simulator.js';

/** What a step does happens in this order. */
export interface LessonStep {
  /** At most two lines at 80 columns. */
  readonly say: string;
  readonly newDisk?: { readonly layout?: LayoutName } & Pick<MachineSettings, 'log' | 'barriers' | 'lostWrite'>;
  readonly boot?: true;
  readonly type?: readonly string[];
  readonly fsck?: true;
  /** For the TUI: whether to go slowly enough to see each write, and whether to show the block map. */
  readonly slow?: true;
  readonly showBlockMap?: true;
  /** It asks for keys, which its text names in braces. So a printed lesson leaves it out. */
  readonly needsKeys?: true;
}

export type Lesson = readonly LessonStep[];

const crash: Lesson = [
  {
    say: 'mkdir changes five blocks that must agree. We will cut the power during it three times, and see what the log is for.',
    newDisk: {},
  },
  {
    say: 'First, a cut after 5 writes. The five copies are in the log, but the header that lists them is not written yet.',
    type: ['crash 5; mkdir d'],
    slow: true,
  },
  {
    say: 'Boot finds an empty header and ignores the copies. The directory never existed, and the disk is consistent.',
    boot: true,
    type: ['ls d'],
    fsck: true,
  },
  {
    say: 'Now a cut one write later. Write 6 is the header: the commit point. No home block has been changed yet.',
    type: ['crash 6; mkdir d'],
    slow: true,
  },
  {
    say: 'Boot finds five blocks in the header and installs them. The whole directory is there, and the disk is consistent.',
    boot: true,
    type: ['ls d'],
    fsck: true,
    slow: true,
  },
  {
    say: 'Last, a new disk and the same kernel without its log. Each change is written directly. The power fails after 4 writes.',
    newDisk: { log: false },
    type: ['crash 4; mkdir d'],
    slow: true,
  },
  {
    say: 'Boot has nothing to replay. Half of mkdir stays on the disk: an inode and a block are in use, but have no name.',
    boot: true,
    type: ['ls d'],
    fsck: true,
  },
  {
    say: 'Your turn: go back through this mkdir, and cut somewhere else. {back} goes back one write, and {cut} tries a cut there.',
    newDisk: {},
    type: ['mkdir d'],
    needsKeys: true,
  },
];

const bigfile: Lesson = [
  {
    say: 'Before the lab, an inode has 12 direct addresses, and one indirect block that holds 256 more.',
    newDisk: { layout: 'classic' },
    showBlockMap: true,
  },
  { say: 'So bigfile, which writes until it cannot, stops at 12 + 256 = 268 blocks.', type: ['bigfile'] },
  { say: "bmap shows the file's index tree. Every address is in use.", type: ['bmap big.file'] },
  {
    say: 'The lab gives up one direct address for a doubly indirect block. On such a disk, block 267 is the first to need it.',
    newDisk: { layout: 'large' },
    type: ['fill f 268', 'bmap f'],
  },
  {
    say: 'It points to 256 indirect blocks, so a file can have 11 + 256 + 256 × 256 = 65,803 blocks.',
    type: ['bigfile'],
  },
  {
    say: 'The cost: to reach the last block, the kernel reads two index blocks instead of one.',
    type: ['bmap big.file 65802'],
  },
];

const symlinks: Lesson = [
  {
    say: 'A hard link is one more name for the same inode. Both names show one inode number, with 2 links.',
    newDisk: {},
    type: ['echo hello > file', 'ln file hard', 'ls -l file hard'],
  },
  {
    say: 'A symbolic link is an inode of its own, and its data is a path. Opening it looks that path up.',
    type: ['ln -s file soft', 'ls -l soft', 'cat soft'],
  },
  {
    say: 'Links can form a chain. The kernel follows up to 10 in one lookup.',
    type: ['ln -s soft chain', 'ls -l chain', 'cat chain'],
  },
  {
    say: 'Remove the first name. The hard link keeps the inode alive, but the symbolic link now points to nothing.',
    type: ['rm file', 'cat hard', 'cat soft'],
  },
  {
    say: 'Make the missing name a link to the chain. Now the links form a loop, and the limit of 10 ends the lookup.',
    type: ['ln -s chain file', 'ls -l file chain soft', 'stat -L file'],
  },
  { say: 'To the file system, a broken link or a loop is only data. The disk is consistent.', fsck: true },
];

const reorder: Lesson = [
  {
    say: 'The log trusts the disk to keep each write that it has acknowledged. This disk has a cache, and says "done" too early.',
    newDisk: { lostWrite: 4 },
  },
  {
    say: 'Cut the power just after the commit point of mkdir. The header has left the cache by then, but the copy in slot 4 has not.',
    type: ['crash 6; mkdir d'],
    slow: true,
  },
  {
    say: 'Boot trusts the header, and installs what slot 4 held before. Recovery itself does the damage: d has no . or ..',
    boot: true,
    type: ['ls d'],
    fsck: true,
    slow: true,
  },
  {
    say: 'Now the same disk and cut, with barriers: before each step of a commit, the kernel has the disk flush its cache.',
    newDisk: { lostWrite: 4, barriers: true },
    type: ['crash 6; mkdir d'],
    slow: true,
  },
  {
    say: 'The copies were safe before the header was sent, so the directory is whole. xv6 crashtest --reorder tries every such loss.',
    boot: true,
    type: ['ls d'],
    fsck: true,
  },
];

export const LESSON_NAMES = ['crash', 'bigfile', 'symlinks', 'reorder'] as const;
export type LessonName = (typeof LESSON_NAMES)[number];

export const LESSONS: Readonly<Record<LessonName, Lesson>> = { crash, bigfile, symlinks, reorder };
