// A disk in memory, and the saving of it.
//
// Each save is one transaction, with every part that has changed since the last save that is known to be complete.
// So whenever the tab closes, the stored disk is exactly the machine's disk at some earlier moment: a power cut.
// If another tab has saved or deleted the stored disk meanwhile, this one is saved whole under a new id.

import { messageOf } from '../format/text.js';
import type { BrowserDisk } from './browser-store.js';
import { ChangedElsewhere, type DiskRecord, type DiskStorage } from './disk-storage.js';
import { describeFiles } from './root-names.js';

/** A busy machine gets at least this many times as long as saving takes. */
const WORK_PER_SAVE = 10;
/** Milliseconds between tries, while saving fails. */
const RETRY_TIME = 2000;

/** Where a disk has come from. A link always starts with a new one. */
export type DiskOrigin = 'new' | 'kept' | 'file' | 'repaired';

/** What a disk needs from the tab that holds it. */
export interface DiskHolder {
  readonly storage: DiskStorage;
  readonly diskName: string;
  /** Whether the browser itself keeps other tabs from the page's main disk. */
  readonly hasReliableLock: boolean;
  /** A disk has been saved for the first time or with a new label, or saving has failed or works again. */
  savingChanged(): void;
  /** Another tab has saved over what was this disk's place. */
  displaced(disk: KeptDisk): void;
}

export class KeptDisk {
  id = randomId();
  /** Why it cannot be saved. */
  problem: string | undefined = undefined;
  /** Whether the page opens it at the next visit. */
  isMain = false;
  note = '';
  /** With more writes than this, it holds something that the page cannot make again. */
  private worthKeepingAfter = Number.POSITIVE_INFINITY;
  private savedWrites = 0;
  private isDeleted = false;
  /** Counts the calls of `label`, as the store counts writes. */
  private labels = 0;
  private savedLabels = 0;
  /** The stored version is one of these, unless another tab has changed it. Undefined stands for no stored disk. */
  private versions: (string | undefined)[] = [undefined];
  /** The connection through which it has been saved as the main disk, under a reliable lock that is still held. */
  private claimedThrough: number | undefined = undefined;
  private failures = 0;
  private isSaving = false;
  /** While a save is under way: how many writes and labels it covers. */
  private changesBeingSaved: number | undefined = undefined;
  private lastSave: Promise<void> = Promise.resolve();

  /** With a `record`, it is the stored disk itself, and not a copy of it. */
  constructor(
    private readonly holder: DiskHolder,
    readonly disk: BrowserDisk,
    public origin: DiskOrigin,
    record?: DiskRecord,
  ) {
    if (!record) return;
    [this.id, this.versions, this.savedWrites] = [record.id, [record.version], disk.store.writes];
    this.worthKeepingAfter = 0;
  }

  get isWorthKeeping(): boolean {
    return !this.isDeleted && this.disk.store.writes > this.worthKeepingAfter;
  }

  get hasBeenSaved(): boolean {
    return this.savedWrites > 0;
  }

  /** Whether closing the tab now would lose anything. */
  get hasUnsavedWork(): boolean {
    return this.isWorthKeeping && this.savedWrites < this.disk.store.writes;
  }

  /** Whether the storage lacks any of its blocks, or its label. */
  get needsSaving(): boolean {
    return this.hasUnsavedWork || (this.isWorthKeeping && this.savedLabels < this.labels);
  }

  /** Whether the storage holds this disk as this tab last saw it. */
  isStoredAs(record: DiskRecord): boolean {
    return record.id === this.id && this.versions.includes(record.version);
  }

  keep(): void {
    this.worthKeepingAfter = 0;
    this.saveSoon();
  }

  /** The writes so far are nobody's work, but any later one is. */
  keepIfChanged(): void {
    this.worthKeepingAfter = Math.min(this.worthKeepingAfter, this.disk.store.writes);
  }

  /** For a disk that the reader has deleted. It is saved no more, unless they open it again. */
  forget(): void {
    this.isDeleted = true;
  }

  /** Makes it the main disk or an earlier one, and saves that. */
  label(isMain: boolean, note: string): void {
    this.relabel(isMain, note);
    this.isDeleted = false;
    this.labels++;
    this.saveSoon();
  }

  /** The same, but it is saved only with the next change. The stored disk may be another tab's by now. */
  relabel(isMain: boolean, note: string): void {
    [this.isMain, this.note, this.claimedThrough] = [isMain, note, undefined];
  }

  /** Call between two runs of the machine. */
  saveSoon(): void {
    if (!this.isSaving && this.needsSaving) void this.saveUntilCurrent();
  }

  /** Starts a save at once. Resolves when the disk as it is now has been saved, or saving has failed. */
  saveNow(): Promise<void> {
    const changes = this.disk.store.writes + this.labels;
    if (!this.needsSaving || changes === this.changesBeingSaved) return this.lastSave;
    this.changesBeingSaved = changes;
    this.lastSave = this.write().finally(() => {
      if (changes === this.changesBeingSaved) this.changesBeingSaved = undefined;
    });
    return this.lastSave;
  }

  private async saveUntilCurrent(): Promise<void> {
    this.isSaving = true;
    while (this.needsSaving) {
      const start = performance.now();
      const saved = this.saveNow();
      const rest = WORK_PER_SAVE * (performance.now() - start);
      await Promise.all([saved, sleep(rest)]);
      if (this.problem) await sleep(RETRY_TIME);
    }
    this.isSaving = false;
  }

  private async write(): Promise<void> {
    const { holder, id, labels, isMain, note, versions } = this;
    const { storage, diskName } = holder;
    const { store, volume } = this.disk;
    const { writes, blocks } = store;
    const version = randomId();
    const isClaimed = storage.isConnected && this.claimedThrough === storage.connections;
    const isNew = versions.at(-1) === undefined;
    versions.push(version);
    try {
      const files = describeFiles(this.disk);
      await storage.save({
        record: { id, diskName, blocks, layout: volume.layout.name, version, savedAt: Date.now(), note, files },
        parts: store.packChangesSince(this.savedWrites),
        isMain,
        mayFollow: isClaimed || isNew ? undefined : (stored) => versions.includes(stored),
      });
    } catch (error) {
      if (id !== this.id) return;
      if (!(error instanceof ChangedElsewhere)) return this.noteFailure(error);
      [this.id, this.versions, this.savedWrites] = [randomId(), [undefined], 0];
      if (!error.isDeleted) holder.displaced(this);
      return this.write();
    }
    if (id !== this.id) return;
    const isNews = this.failures > 0 || !this.hasBeenSaved || this.savedLabels < labels;
    versions.splice(0, versions.indexOf(version));
    this.savedWrites = Math.max(this.savedWrites, writes);
    this.savedLabels = Math.max(this.savedLabels, labels);
    [this.problem, this.failures] = [undefined, 0];
    if (isMain && this.isMain && labels === this.labels && holder.hasReliableLock)
      this.claimedThrough = storage.connections;
    if (isNews) holder.savingChanged();
  }

  /** A connection can break without a word, so the first failure is only a reason to try a new one. */
  private async noteFailure(error: unknown): Promise<void> {
    this.holder.storage.disconnect();
    if (++this.failures === 1) return this.write();
    // A note is not worth more tries. A later one could bring back a disk that the reader has deleted by then.
    if (!this.isMain && !this.hasUnsavedWork) {
      this.savedLabels = this.labels;
      return;
    }
    const problem = describeStorageError(error);
    if (problem === this.problem) return;
    this.problem = problem;
    this.holder.savingChanged();
  }
}

export function describeStorageError(error: unknown): string {
  const name = error instanceof Error ? error.name : '';
  if (name === 'QuotaExceededError') return "the browser's storage is full";
  return messageOf(error).replace(/\.$/, '') || name;
}

/** `crypto.randomUUID` needs HTTPS. */
function randomId(): string {
  return crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);
}

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
