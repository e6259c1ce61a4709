// Storage format 1: a database for each disk name, which holds one disk and does not say which page saved it.
//
// Pages that use this format may still be on the site, or open in a tab. So a disk here is copied, and never written.

import { type DBSchema, type IDBPDatabase, openDB } from 'idb';
import type { LayoutName } from '../format/layout.js';
import { BrowserStore, type StoredBlocks } from './browser-store.js';

const PREFIX = 'xv6-sim: ';

interface Schema extends DBSchema {
  /** Packed blocks, by the number of the part. */
  parts: { key: number; value: Uint8Array };
  /** Missing if there is no disk. */
  geometry: { key: 'disk'; value: { blocks: number; layout: LayoutName } };
}

/** The names under which a disk is stored. A browser that cannot list its databases finds only `ownName`. */
export async function oldDiskNames(ownName: string): Promise<string[]> {
  const databases = (await indexedDB.databases?.()) ?? [{ name: PREFIX + ownName }];
  const names = databases.flatMap(({ name }) => (name?.startsWith(PREFIX) ? [name.slice(PREFIX.length)] : []));
  // One that cannot be read is listed too, so that the reader hears why when they open it.
  const hasDisk = (name: string) => withDatabase(name, (database) => database.count('geometry')).catch(() => 1);
  const counts = await Promise.all(names.map(hasDisk));
  return names.filter((_, i) => counts[i] > 0);
}

export function readOldDisk(diskName: string): Promise<StoredBlocks> {
  return withDatabase(diskName, async (database) => {
    const transaction = database.transaction(['geometry', 'parts']);
    const [geometry, parts] = await Promise.all([
      transaction.objectStore('geometry').get('disk'),
      transaction.objectStore('parts').getAll(),
      transaction.done,
    ]);
    if (!geometry) throw new Error('it has been deleted');
    return { layout: geometry.layout, store: BrowserStore.unpack(geometry.blocks, parts) };
  });
}

/** The empty database stays: deleting it would wait for every tab that has ever opened it. */
export function deleteOldDisk(diskName: string): Promise<void> {
  return withDatabase(diskName, async (database) => {
    const transaction = database.transaction(['geometry', 'parts'], 'readwrite');
    await Promise.all([
      transaction.objectStore('geometry').clear(),
      transaction.objectStore('parts').clear(),
      transaction.done,
    ]);
  });
}

async function withDatabase<Result>(
  diskName: string,
  use: (database: IDBPDatabase<Schema>) => Promise<Result>,
): Promise<Result> {
  const database = await openDB<Schema>(PREFIX + diskName, 1, {
    // Opening a database makes it. A page that uses this format would then expect all three stores.
    upgrade(created) {
      for (const store of ['parts', 'geometry', 'owner']) (created as unknown as IDBPDatabase).createObjectStore(store);
    },
  });
  return use(database).finally(() => database.close());
}
