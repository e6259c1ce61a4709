// Every disk of this site that is not this page's main disk. None is ever removed, except by the reader.

import type { StoredBlocks } from './browser-store.js';
import type { DiskKeeper } from './disk-keeper.js';
import { type DiskRecord, pathsOf, type StorageIndex } from './disk-storage.js';
import type { KeptDisk } from './kept-disk.js';
import { deleteOldDisk, oldDiskNames, readOldDisk } from './old-storage.js';
import { describeFiles } from './root-names.js';
import { lockDisk } from './tab-lock.js';

/**
 * - `this page`: saved by a page that starts with the same disk as this one.
 * - `earlier version`: saved at this address, when the page started with another disk.
 * - `unknown`: in storage format 1, which does not say where a disk was saved.
 */
export type DiskSource = 'this page' | 'earlier version' | 'other page' | 'unknown';

export interface EarlierDisk {
  readonly source: DiskSource;
  readonly note: string;
  readonly savedAt?: number;
  /** Whether it is the scratch disk that this tab has open. */
  readonly isOpen?: boolean;
  /** Whether only this tab's memory has it. */
  readonly isUnsaved?: boolean;
  /** Whether another page may open it at the next visit. */
  readonly mayBeInUse?: boolean;
  files(): Promise<string>;
  read(): Promise<StoredBlocks>;
  /** Ready for `DiskKeeper.replace`. */
  load(): Promise<KeptDisk>;
  delete(): Promise<void>;
}

const EARLIER_VERSION = 'Kept by an earlier version of this page';

export class EarlierDisks {
  /** The newest first. */
  all: readonly EarlierDisk[] = [];
  private index: StorageIndex = { records: [], main: new Map(), addresses: [] };
  private oldNames: readonly string[] = [];
  private lastRefresh: Promise<void> = Promise.resolve();

  constructor(private readonly keeper: DiskKeeper) {}

  /** Without those of other pages. */
  get count(): number {
    return this.all.filter(({ source }) => source !== 'other page').length;
  }

  refresh(): Promise<void> {
    this.lastRefresh = this.lastRefresh.then(async () => {
      this.all = await this.list();
      this.keeper.onChange();
    });
    return this.lastRefresh;
  }

  private async list(): Promise<EarlierDisk[]> {
    const { keeper } = this;
    try {
      this.index = await keeper.storage.index();
      this.oldNames = await oldDiskNames(keeper.diskName);
    } catch {
      // The list then shows what the storage held last, and what is in memory.
    }
    const { index, oldNames } = this;
    const unsaved = keeper.unsaved.filter((disk) => disk !== keeper.open);
    const mainId = keeper.hasLock ? keeper.open.id : index.main.get(keeper.diskName);
    const records = index.records.filter(({ id }) => id !== mainId && !unsaved.some((disk) => disk.id === id));
    return [
      ...unsaved.toReversed().map((disk) => this.inMemory(disk, index)),
      ...records.sort((a, b) => b.savedAt - a.savedAt).map((record) => this.inStorage(record, index)),
      ...oldNames.map((name) => this.inOldStorage(name, index)),
    ];
  }

  private inMemory(kept: KeptDisk, { records }: StorageIndex): EarlierDisk {
    const { store, volume } = kept.disk;
    return {
      source: 'this page',
      note: kept.note,
      isUnsaved: true,
      files: async () => describeFiles(kept.disk),
      read: async () => ({ store, layout: volume.layout.name }),
      load: async () => kept,
      delete: async () => {
        kept.forget();
        const olderSave = records.find((record) => kept.isStoredAs(record));
        if (olderSave) await this.keeper.storage.delete(olderSave);
      },
    };
  }

  private inStorage(record: DiskRecord, index: StorageIndex): EarlierDisk {
    const { keeper } = this;
    const { id, diskName, savedAt } = record;
    const source = this.sourceOf(diskName, index);
    const isMain = index.main.get(diskName) === id;
    const paths = pathsOf(diskName, index);
    let { note } = record;
    if (source === 'earlier version') note = isMain ? EARLIER_VERSION : `${note}, in an earlier version of this page`;
    if (source === 'other page') note = `${paths.map(readablePath).join(', ')}: ${isMain ? 'Your disk there' : note}`;
    return {
      source,
      note,
      savedAt,
      isOpen: id === keeper.open.id,
      mayBeInUse: isMain && source !== 'this page' && paths.some((path) => path !== location.pathname),
      files: async () => record.files,
      read: () => keeper.storage.read(id),
      async load() {
        const stored = await keeper.storage.read(id);
        // Any other disk is copied, so that a link or another exercise cannot change it.
        return keeper.adoptStored(stored, keeper.hasLock && source === 'this page' ? stored.record : undefined);
      },
      delete: () => {
        const remove = (): Promise<void> => keeper.storage.delete(record);
        return isMain ? this.unlessInUse(diskName, remove) : remove();
      },
    };
  }

  private inOldStorage(diskName: string, index: StorageIndex): EarlierDisk {
    // Another page with this disk name does not rule out that this page had it too.
    const source = this.sourceOf(diskName, index);
    const isOwn = source !== 'other page';
    const read = (): Promise<StoredBlocks> => readOldDisk(diskName);
    const load = async (): Promise<KeptDisk> => this.keeper.adoptStored(await read());
    return {
      source: isOwn ? source : 'unknown',
      note: isOwn ? EARLIER_VERSION : `${EARLIER_VERSION}, or by another page on this site`,
      mayBeInUse: true,
      files: async () => describeFiles((await load()).disk),
      read,
      load,
      delete: () => this.unlessInUse(diskName, () => deleteOldDisk(diskName)),
    };
  }

  private sourceOf(diskName: string, index: StorageIndex): DiskSource {
    if (diskName === this.keeper.diskName) return 'this page';
    return pathsOf(diskName, index).includes(location.pathname) ? 'earlier version' : 'other page';
  }

  /** The tab that has a main disk saves only the parts that change, and counts on the rest being there. */
  private async unlessInUse(diskName: string, remove: () => Promise<void>): Promise<void> {
    if (diskName === this.keeper.diskName && this.keeper.hasLock) return remove();
    const lock = await lockDisk(diskName);
    if (!lock) throw new Error('another tab may be using it; close that tab first');
    await remove().finally(() => lock.release());
  }
}

function readablePath(path: string): string {
  try {
    return decodeURI(path);
  } catch {
    return path;
  }
}
