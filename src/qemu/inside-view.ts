// What the watcher and the panels get from inside a student's kernel: the same as from ours.

import type { KernelState } from '../explain/kernel-state.js';
import { describeWait } from '../explain/stuck.js';
import { BLOCK_SIZE } from '../format/block.js';
import type { KernelSnapshot } from '../machine/snapshot.js';
import type { LoggingCall } from '../watch/transaction.js';
import type { KernelView } from '../watch/watcher.js';
import type { KernelReader } from './inside/kernel-reader.js';
import type { GuestMemory } from './inside/memory.js';

export class InsideView implements KernelView {
  readonly isOurs = false;
  private running: { reader: KernelReader; memory: GuestMemory } | undefined = undefined;
  /** As last seen, for when the memory cannot be read at once or is gone. */
  private lastState: KernelState | undefined = undefined;
  private lastCached = new Map<number, Uint8Array>();

  /** The reader, if it can answer at once. */
  get liveReader(): KernelReader | undefined {
    return this.running?.memory.isShared ? this.running.reader : undefined;
  }

  attach(reader: KernelReader | undefined, memory: GuestMemory): void {
    this.running = reader && { reader, memory };
    this.lastState = reader && { processes: [] };
    this.lastCached = new Map();
  }

  /** Reads the tables again, if that can be done at once. */
  refresh(): KernelState | undefined {
    if (this.liveReader) this.remember(this.liveReader);
    return this.lastState;
  }

  /** The same where each read has to wait for QEMU. */
  async refreshSlowly(): Promise<void> {
    const { reader, memory } = this.running ?? {};
    const seen = reader && (await memory?.inspect(() => look(reader)));
    if (seen) [this.lastState, this.lastCached] = seen;
  }

  cached(home: number): { data: Uint8Array } | undefined {
    const data = (this.liveReader?.cachedBlocks([home]) ?? this.lastCached).get(home);
    return data && { data: data.subarray(0, BLOCK_SIZE) };
  }

  writerOf(block: number): LoggingCall | undefined {
    return this.liveReader?.writerOf(block);
  }

  private remember(reader: KernelReader): void {
    [this.lastState, this.lastCached] = look(reader);
  }
}

function look(reader: KernelReader): [KernelState, Map<number, Uint8Array>] {
  const state = reader.state();
  return [state, reader.cachedBlocks(state.log?.homes ?? [])];
}

export function snapshotOf(state: KernelState): KernelSnapshot {
  const { processes, buffers, log } = state;
  // One process commits for all. Any other that waits for the disk is only reading.
  const waiting = processes.filter(({ wait }) => wait?.on === 'disk');
  const writer = waiting.find(({ stack }) => stack.some((frame) => frame.function === 'bwrite')) ?? waiting.at(0);
  return {
    processes: processes.map(({ pid, parent, name, state: running, wait, call }) => ({
      pid,
      parent,
      name,
      state: running,
      waitsFor: wait && describeWait(wait, state),
      call: call?.replace(/\(.*/s, ''),
    })),
    log: { enabled: true, operations: log?.operations ?? 0 },
    cacheSize: buffers?.length ?? 0,
    buffers: (buffers ?? [])
      .filter(({ isValid, references }) => isValid || references > 0)
      .map(({ block, holder, references }) => ({
        block,
        heldBy: holder,
        pinned: references > (holder ? 1 : 0) && (log?.homes.includes(block) ?? false),
      })),
    diskWaiter: writer && { pid: writer.pid, name: writer.name, call: writer.call, stack: writer.stack },
  };
}
