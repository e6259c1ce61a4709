// A transaction as it is seen from the disk, and the words for it.

import type { LogPhase } from '../devices/events.js';
import type { Superblock } from '../format/superblock.js';
import { plural, printable } from '../format/text.js';
import { type BlockRevision, type Catalog, withHome } from './catalog.js';
import { describeChanges } from './changes.js';
import type { NamedFile } from './file-names.js';
import type { Page } from './page.js';

/** A system call, where the kernel tells of it. */
export interface LoggingCall {
  readonly pid: number;
  readonly program: string;
  /** As in C: `mkdir("d")`. */
  text(): string;
}

/** A place in the log. Slot 1 is the block after the header. */
export class LogSlot {
  /** The disk alone tells this only when the header is written. */
  home: number | undefined = undefined;
  /** The bytes in the log, once they are there. */
  copy: Page | undefined = undefined;
  isInstalled = false;
  /** Further changes to the block, which cost no further write. */
  absorbed = 0;

  constructor(readonly number: number) {}
}

/** What a transaction does to its blocks, the inodes that it changes, and the catalog after it. */
export interface TransactionEffect {
  readonly revisions: readonly BlockRevision[];
  readonly files: readonly NamedFile[];
  readonly catalog: Catalog;
}

const NONE: readonly never[] = [];

export class Transaction {
  /**
   * The step that its latest write belongs to. The disk cannot tell that a copy is the last one,
   * so naming the step that comes next would be a guess.
   */
  phase: Exclude<LogPhase, 'recover'> = 'open';
  readonly slots: LogSlot[] = [];
  readonly causes: LoggingCall[] = [];
  /** What it does to its blocks, and the inodes that it changes, once that is certain. */
  revisions: readonly BlockRevision[] | undefined = undefined;
  files: readonly NamedFile[] = NONE;
  /** Whether the kernel has told its homes before the header does. */
  isAnnounced = false;
  /** If the power failed before its commit point: what it would have done. */
  lostEffect: TransactionEffect | undefined = undefined;
  /** How the kernel has broken the log's protocol in it. */
  breaches: readonly string[] = NONE;
  /** For a recovery that lacks some of its writes: `ignored` if the kernel went on without a block that it needed. */
  shortfall: 'ignored' | 'unfinished' | undefined = undefined;

  /** `unlogged` is a single write that went straight to its home. Commits count from 1 at each boot. */
  constructor(
    readonly kind: 'commit' | 'recovery' | 'unlogged',
    readonly number: number,
  ) {}

  get isCommitted(): boolean {
    return this.phase === 'commit' || this.phase === 'install';
  }
}

/** A transaction in words. It is plain data, and stays true when the disk has moved on. */
export interface TransactionSummary {
  readonly name: string;
  readonly calls: readonly string[];
  readonly size: string;
  /** Empty while the homes are unknown. */
  readonly changes: readonly { readonly block: number; readonly text: string }[];
  readonly breaches: readonly string[];
  /** The power failed before its commit point. */
  readonly isLost?: boolean;
}

export function nameOfTransaction({ kind, number }: Pick<Transaction, 'kind' | 'number'>): string {
  if (kind === 'recovery') return 'recovery';
  return kind === 'commit' ? `transaction ${number}` : 'unlogged';
}

const UNCHANGED = {
  commit: 'logged, but unchanged',
  recovery: 'already as in the log',
  unlogged: 'written, but unchanged',
};

export function summaryOf(
  transaction: Transaction,
  revisions: readonly BlockRevision[],
  changed: readonly NamedFile[],
  superblock: Superblock,
): TransactionSummary {
  const { kind, causes, slots, breaches, shortfall } = transaction;
  const concerned = [...changed, ...revisions.flatMap(({ file }) => file ?? [])];
  const files = concerned.filter((file, i) => concerned.findIndex(({ inode }) => inode === file.inode) === i);
  const isLeftOut = (home: number, text: string): boolean =>
    shortfall === 'ignored' && !withHome(slots, home)?.isInstalled && !text.endsWith(UNCHANGED.recovery);
  return {
    name: nameOfTransaction(transaction),
    calls: causes.map(
      (cause) => `${printable(cause.program)}${causes.length > 1 ? ` (pid ${cause.pid})` : ''}: ${cause.text()}`,
    ),
    size: sizeOf(transaction),
    changes: revisions.flatMap((revision) =>
      describeChanges(revision, { superblock, files, unchanged: UNCHANGED[kind] }).map((text) => ({
        block: revision.home,
        text: isLeftOut(revision.home, text) ? `${text} (not installed)` : text,
      })),
    ),
    breaches,
  };
}

function sizeOf({ kind, slots, shortfall }: Transaction): string {
  if (kind === 'unlogged') return '';
  if (slots.some(({ home }) => home === undefined)) return `${plural(slots.length, 'copy', 'copies')} so far`;
  const blocks = plural(slots.length, 'block');
  if (!shortfall) return `${blocks}, ${plural(kind === 'commit' ? 2 * slots.length + 2 : slots.length + 1, 'write')}`;
  const installed = slots.filter(({ isInstalled }) => isInstalled).length;
  return `${blocks}, ${installed || 'none'} installed`;
}

export function headingOf({ name, calls, size, isLost }: TransactionSummary): string {
  const who = calls.length > 1 ? `${calls.length} calls together` : calls[0];
  return [name, who, isLost ? 'lost in a power cut' : size].filter(Boolean).join(' · ');
}

export function changeLines({ changes }: Pick<TransactionSummary, 'changes'>): string[] {
  const digits = Math.max(5, ...changes.map(({ block }) => String(block).length));
  return changes.map(({ block, text }) => `${String(block).padStart(digits)}  ${text}`);
}

export function summaryLines(summary: TransactionSummary): string[] {
  const calls = summary.calls.length > 1 ? summary.calls.map((call) => `  by ${call}`) : [];
  return [headingOf(summary), ...calls, ...changeLines(summary)];
}
