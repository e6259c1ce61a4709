// For the lesson on write caches: a disk that loses one particular write when the power fails, if it can.

import type { EventBus } from '../devices/event-bus.js';
import { WriteCache } from '../devices/write-cache.js';
import { type BlockStore, readBlock } from '../format/block.js';

/** The write is numbered from the end of boot. Call the result at the cut: it says what happened. */
export function loseAtCut(events: EventBus, store: BlockStore, wanted: number): () => string {
  let cache = new WriteCache(Number.POSITIVE_INFINITY);
  let number = 0;
  events.on('boot.done', () => {
    [cache, number] = [cache.flushed(), 0];
  });
  events.on('disk.flush', () => {
    cache = cache.flushed();
  });
  events.tapWrites((block, data) => {
    cache = cache.with({ number: ++number, block, data: data.slice(), before: readBlock(store, block) });
  });
  return () => {
    const lost = cache.writes.filter((write) => write.number === wanted);
    for (const { block, data } of cache.undo(lost)) store.write(block, data);
    return lost.length > 0
      ? `but write ${wanted} (block ${lost[0].block}) was only in the disk's cache, and is lost`
      : `write ${wanted} had been flushed from the disk's cache, so it is safe`;
  };
}
