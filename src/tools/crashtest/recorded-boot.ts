// A whole run of our kernel, from power-on to its stop, with each write kept.

import type { BlockStore } from '../../format/block.js';
import type { Image } from '../../format/volume.js';
import { runToEnd } from '../../machine/run-script.js';
import { Simulator, type SimulatorOptions } from '../../machine/simulator.js';
import { copyOf } from './copies.js';
import type { PendingWrite } from './run.js';

export interface DiskListener {
  onRead?(block: number): void;
  /** Gets a copy of the bytes, to keep. */
  onWrite(write: PendingWrite): void;
}

/** Returns why the machine stopped, which is empty after a normal halt. */
export function runRecorded({ store: disk, volume }: Image, options: SimulatorOptions, listener: DiskListener): string {
  let followsFlush = false;
  const store: BlockStore = {
    blocks: disk.blocks,
    read(block, into) {
      listener.onRead?.(block);
      disk.read(block, into);
    },
    write(block, data) {
      disk.write(block, data);
      listener.onWrite({ block, data: copyOf(data), followsFlush });
      followsFlush = false;
    },
  };
  const machine = new Simulator({ store, volume }, options);
  machine.events.on('disk.flush', () => {
    followsFlush = true;
  });
  return runToEnd(machine).message;
}
