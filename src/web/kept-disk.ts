// The disk between visits, in IndexedDB.
//
// Each save is one transaction, with every part that has changed since the last save that is known to be complete.
// So whenever the tab closes, the kept disk is exactly the machine's disk at some earlier moment: a power cut.

import { type DBSchema, type IDBPDatabase, openDB } from 'idb';
import type { LayoutName } from '../format/layout.js';
import { packBlocks, unpackBlocks } from '../format/packed-blocks.js';
import { identifyVolume } from '../format/volume.js';
import { BLOCKS_PER_PART, type BrowserDisk, BrowserStore } from './browser-store.js';
import { lockForThisTab } from './tab-lock.js';

/** A busy machine gets at least this many times as long as saving takes. */
const WORK_PER_SAVE = 10;

/** A later release must still read this. */
interface Schema extends DBSchema {
  /** Packed blocks, by the number of the part. */
  parts: { key: number; value: Uint8Array };
  geometry: { key: 'disk'; value: { blocks: number; layout: LayoutName } };
  /** A random number of the tab that opened the disk last. */
  owner: { key: 'tab'; value: number };
}

export class KeptDisk {
  /** Called once, when saving has failed. Nothing more is saved after that. */
  onLost: (reason: string) => void = () => {};
  private disk: BrowserDisk | undefined = undefined;
  /** How many of that disk's writes are known to be saved. */
  private savedWrites = 0;
  private isSaving = false;
  private isLost = false;

  private constructor(
    private readonly database: IDBPDatabase<Schema>,
    private readonly tab: number,
  ) {
    addEventListener('pagehide', () => void this.write());
  }

  /** Undefined if another tab has it. Throws if the browser refuses storage. */
  static async open(diskName: string): Promise<KeptDisk | undefined> {
    const name = `xv6-sim: ${diskName}`;
    const database = await openDB<Schema>(name, 1, {
      upgrade(created) {
        for (const store of ['parts', 'geometry', 'owner'] as const) created.createObjectStore(store);
      },
    });
    if (!(await lockForThisTab(name))) return void database.close();
    const tab = Math.random();
    await database.put('owner', tab, 'tab');
    return new KeptDisk(database, tab);
  }

  /** Undefined on the first visit. */
  async load(): Promise<BrowserDisk | undefined> {
    const transaction = this.database.transaction(['geometry', 'parts']);
    const [geometry, parts] = await Promise.all([
      transaction.objectStore('geometry').get('disk'),
      transaction.objectStore('parts').getAll(),
    ]);
    if (!geometry) return undefined;
    const store = new BrowserStore(geometry.blocks);
    for (const part of parts) unpackBlocks(part, store);
    this.disk = { store, volume: identifyVolume(store, geometry.layout) };
    this.savedWrites = store.writes;
    return this.disk;
  }

  erase(): Promise<void> {
    return this.database.clear('geometry');
  }

  /** Call between two runs of the machine. Another disk than the last one takes its place. */
  save(disk: BrowserDisk): void {
    if (disk !== this.disk) [this.disk, this.savedWrites] = [disk, 0];
    if (!this.isSaving) void this.saveUntilCurrent();
  }

  private async saveUntilCurrent(): Promise<void> {
    this.isSaving = true;
    while (!this.isLost && this.disk && this.savedWrites < this.disk.store.writes) {
      const start = performance.now();
      const saved = this.write();
      const rest = WORK_PER_SAVE * (performance.now() - start);
      await Promise.all([saved, new Promise((resolve) => setTimeout(resolve, rest))]);
    }
    this.isSaving = false;
  }

  private async write(): Promise<void> {
    const { disk, savedWrites } = this;
    if (this.isLost || !disk || savedWrites === disk.store.writes) return;
    const { store, volume } = disk;
    const { writes } = store;
    try {
      const transaction = this.database.transaction(['owner', 'geometry', 'parts'], 'readwrite');
      const parts = transaction.objectStore('parts');
      const requests: Promise<unknown>[] = [
        transaction.done,
        ...(savedWrites === 0 ? [parts.clear()] : []),
        transaction.objectStore('geometry').put({ blocks: store.blocks, layout: volume.layout.name }, 'disk'),
        ...store
          .partsChangedSince(savedWrites)
          .map((part) => parts.put(packBlocks(store, part * BLOCKS_PER_PART, BLOCKS_PER_PART), part)),
      ];
      const refuseUnlessOwner = (owner: number | undefined): void => {
        if (owner === this.tab) return;
        transaction.abort();
        throw new Error('another tab has taken it over');
      };
      // With a real lock there is no other owner, and committing at once lets a tab that is closing still save.
      if (navigator.locks) transaction.commit();
      else requests.push(transaction.objectStore('owner').get('tab').then(refuseUnlessOwner));
      await Promise.all(requests);
      if (disk === this.disk) this.savedWrites = Math.max(this.savedWrites, writes);
    } catch (error) {
      if (!this.isLost) this.onLost(error instanceof Error ? error.message || error.name : String(error));
      this.isLost = true;
    }
  }
}
