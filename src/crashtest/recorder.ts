// Catches the writes of our own kernel, each with whether a flush came before it.

import type { BlockSource, BlockStore } from '../format/block.js';
import type { Image } from '../format/volume.js';
import { runToEnd } from '../machine/run-script.js';
import { Simulator, type SimulatorOptions } from '../machine/simulator.js';
import { copyOf } from './copies.js';
import type { PendingWrite } from './run.js';

/** The machine reads from `disk`. Its writes go only to `onWrite`, with their bytes on loan. */
export function recordWrites(
  disk: BlockSource,
  makeMachine: (store: BlockStore) => Simulator,
  onWrite: (write: PendingWrite) => void,
): Simulator {
  let followsFlush = false;
  const machine = makeMachine({
    blocks: disk.blocks,
    read: (block, into) => disk.read(block, into),
    write(block, data) {
      onWrite({ block, data, followsFlush });
      followsFlush = false;
    },
  });
  machine.events.on('disk.flush', () => {
    followsFlush = true;
  });
  return machine;
}

export interface DiskListener {
  onRead?(block: number): void;
  /** Gets a copy of the bytes, to keep. */
  onWrite(write: PendingWrite): void;
}

/** From power-on until the machine stops. Returns why it did, which is empty after a normal halt. */
export function runRecorded({ store: disk, volume }: Image, options: SimulatorOptions, listener: DiskListener): string {
  const read = (block: number, into: Uint8Array): void => {
    listener.onRead?.(block);
    disk.read(block, into);
  };
  const machine = recordWrites(
    { blocks: disk.blocks, read },
    (store) => new Simulator({ store, volume }, options),
    ({ block, data, followsFlush }) => {
      disk.write(block, data);
      listener.onWrite({ block, data: copyOf(data), followsFlush });
    },
  );
  return runToEnd(machine).message;
}
