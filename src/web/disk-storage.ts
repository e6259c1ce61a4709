// The disks of all pages on this site, in IndexedDB. This is storage format 2, and a later release must still read it.
//
// Each disk has an id of its own, so a new disk is never saved over an old one. Each page points to its main disk,
// which is the one that a visit opens. Every other disk is an earlier disk.

import { type DBSchema, type IDBPDatabase, openDB } from 'idb';
import type { LayoutName } from '../format/layout.js';
import { BrowserStore, type StoredBlocks } from './browser-store.js';

const STORES = ['disks', 'parts', 'main', 'addresses'] as const;

export interface DiskRecord {
  readonly id: string;
  /** Of the page that saved it: see `PageContents`. */
  readonly diskName: string;
  readonly blocks: number;
  readonly layout: LayoutName;
  /** Random, and new for each save. It shows whether another tab has saved the disk since. */
  readonly version: string;
  /** In milliseconds since 1970. */
  readonly savedAt: number;
  /** For the list of earlier disks: how it got there, and some of its files. */
  readonly note: string;
  readonly files: string;
}

/** The path of a page's address, and a disk name that the page there has had. */
export type PageAddress = [path: string, diskName: string];

interface Schema extends DBSchema {
  disks: { key: string; value: DiskRecord };
  /** Packed blocks. */
  parts: { key: [id: string, part: number]; value: Uint8Array };
  /** For each disk name, an id. If no disk has that id, the page starts with a new disk. */
  main: { key: string; value: string };
  addresses: { key: PageAddress; value: true };
}

export interface DiskSave {
  readonly record: DiskRecord;
  readonly parts: ReadonlyMap<number, Uint8Array>;
  readonly isMain: boolean;
  /**
   * Gets the version that is stored, and says whether the parts may be saved over it. Without this check, the save needs
   * no answer from the browser, so it also works in a tab that is closing.
   */
  readonly mayFollow?: (version: string | undefined) => boolean;
}

export interface StorageIndex {
  readonly records: readonly DiskRecord[];
  /** The id of the main disk, by disk name. */
  readonly main: ReadonlyMap<string, string>;
  readonly addresses: readonly PageAddress[];
}

/** Another tab has saved or deleted the disk. Nothing was written. */
export class ChangedElsewhere extends Error {
  constructor(readonly isDeleted: boolean) {
    super('another tab has just changed it');
  }
}

export class DiskStorage {
  /** Counts the connections. Anything may have happened to the storage between two of them. */
  connections = 0;
  private database: IDBPDatabase<Schema> | undefined = undefined;
  private opening: Promise<IDBPDatabase<Schema>> | undefined = undefined;

  get isConnected(): boolean {
    return this.database !== undefined;
  }

  /** Throws if the browser refuses storage. */
  async connect(): Promise<IDBPDatabase<Schema>> {
    if (this.database) return this.database;
    this.opening ??= openDB<Schema>('xv6-sim disks', 1, {
      upgrade(created) {
        for (const store of STORES) created.createObjectStore(store);
      },
      blocking: () => this.disconnect(),
      terminated: () => this.disconnect(),
    })
      .then((database) => {
        this.connections++;
        this.database = database;
        return database;
      })
      .finally(() => {
        this.opening = undefined;
      });
    return this.opening;
  }

  disconnect(): void {
    this.database?.close();
    this.database = undefined;
  }

  async index(): Promise<StorageIndex> {
    const transaction = (await this.connect()).transaction(STORES);
    const [records, names, ids, addresses] = await Promise.all([
      transaction.objectStore('disks').getAll(),
      transaction.objectStore('main').getAllKeys(),
      transaction.objectStore('main').getAll(),
      transaction.objectStore('addresses').getAllKeys(),
      transaction.done,
    ]);
    return { records, main: new Map(names.map((name, i) => [name, ids[i]])), addresses };
  }

  async read(id: string): Promise<StoredBlocks & { record: DiskRecord }> {
    const transaction = (await this.connect()).transaction(STORES);
    const [record, parts] = await Promise.all([
      transaction.objectStore('disks').get(id),
      transaction.objectStore('parts').getAll(partsOf(id)),
      transaction.done,
    ]);
    if (!record) throw new Error('it has been deleted');
    return { record, layout: record.layout, store: BrowserStore.unpack(record.blocks, parts) };
  }

  /** All of it is saved, or none of it. If there is a connection, the transaction has begun when this returns. */
  async save({ record, parts, isMain, mayFollow }: DiskSave): Promise<void> {
    const transaction = (this.database ?? (await this.connect())).transaction(STORES, 'readwrite');
    const disks = transaction.objectStore('disks');
    const requests: Promise<unknown>[] = [transaction.done];
    try {
      if (mayFollow) {
        const stored = await disks.get(record.id);
        if (!mayFollow(stored?.version)) throw new ChangedElsewhere(!stored);
      }
      for (const [part, bytes] of parts) requests.push(transaction.objectStore('parts').put(bytes, [record.id, part]));
      requests.push(disks.put(record, record.id));
      requests.push(transaction.objectStore('addresses').put(true, [location.pathname, record.diskName]));
      if (isMain) requests.push(transaction.objectStore('main').put(record.id, record.diskName));
      transaction.commit();
    } catch (error) {
      void Promise.allSettled(requests);
      // Otherwise the browser would commit the requests that were made before the error.
      if (!transaction.error) transaction.abort();
      throw error;
    }
    // A request that fails says only that it was aborted. The transaction knows why.
    await Promise.all(requests).catch((error) => Promise.reject(transaction.error ?? error));
  }

  async setMain(diskName: string, id: string): Promise<void> {
    await (this.database ?? (await this.connect())).put('main', id, diskName);
  }

  /** Refuses if the disk is no longer the one that the record describes. */
  async delete({ id, version }: DiskRecord): Promise<void> {
    const transaction = (await this.connect()).transaction(STORES, 'readwrite');
    const deleteIfSame = async (): Promise<unknown> => {
      const stored = await transaction.objectStore('disks').get(id);
      if (stored && stored.version !== version) throw new ChangedElsewhere(false);
      return Promise.all([
        transaction.objectStore('disks').delete(id),
        transaction.objectStore('parts').delete(partsOf(id)),
      ]);
    };
    await Promise.all([deleteIfSame(), transaction.done]);
  }
}

/** The addresses at which a page with this disk name has saved a disk. */
export function pathsOf(diskName: string, { addresses }: StorageIndex): string[] {
  return addresses.filter(([, name]) => name === diskName).map(([path]) => path);
}

function partsOf(id: string): IDBKeyRange {
  return IDBKeyRange.bound([id, 0], [id, Number.POSITIVE_INFINITY]);
}
