// What the disk has been doing, and what else the screen showed at each write. A busy machine makes half a
// million requests a second, so the listeners only file them; words are found when a frame is drawn.

import type { QueuedRequest, Readings } from '../../machine/snapshot.js';
import type { WatchedMachine } from '../../session/watched-machine.js';
import type { Catalog } from '../../watch/catalog.js';
import { LOOK_BACK } from '../../watch/history.js';
import type { Moment } from '../../watch/moment.js';
import type { Observation } from '../../watch/observation.js';
import type { Watcher } from '../../watch/watcher.js';
import { RateMeter, type Rates } from './rate-meter.js';
import type { Printed, Scrollback } from './scrollback.js';

const NOBODY = { pid: undefined, name: '' };
const NONE: readonly never[] = [];

export interface RequestView {
  readonly writing: boolean;
  readonly block: number;
  readonly meaning: string;
  /** Empty if the kernel does not tell. */
  readonly process: string;
}

/** A read, or a write that the disk has yet to do. */
export interface Request extends Omit<QueuedRequest, 'pid'> {
  readonly process: string;
}

/** What a moment of the timeline holds for the TUI. */
export interface Scene {
  readonly readings: Readings;
  /** The process that made the write. */
  readonly process: string;
  /** The last of the reads since the previous moment. */
  readonly reads: readonly Request[];
  readonly queue: readonly Request[];
  printed: Printed;
}

export function sceneOf(moment: Moment): Scene {
  return moment.scene as Scene;
}

export class Activity {
  /** Since the latest moment. */
  private reads: Request[] = [];
  private readonly meter = new RateMeter();
  private readonly processNames = new Map<number | undefined, string>();
  private lastRequester: { pid?: number; name: string } = NOBODY;

  constructor(
    private readonly machine: WatchedMachine,
    private readonly watcher: Watcher,
    private readonly scrollback: Scrollback,
  ) {
    const { events } = machine;
    watcher.keepTimeline((kind, pid) => this.takeScene(kind, pid));
    events.on('disk.read', ({ block, t, pid }) => {
      this.meter.countRead(t);
      if (this.reads.push({ block, process: this.requester(pid) }) > 2 * LOOK_BACK) this.reads.splice(0, LOOK_BACK);
    });
    events.on('boot.start', () => {
      this.meter.reset();
      this.processNames.clear();
    });
    events.on('proc.fork', ({ pid, child }) => this.processNames.set(child, this.processName(pid)));
    events.on('proc.exec', ({ pid, argv }) => this.processNames.set(pid, argv[0]?.split('/').at(-1) ?? ''));
    events.on(['proc.exec', 'boot.start'], () => {
      this.lastRequester = NOBODY;
    });
    events.on('proc.exit', ({ pid }) => this.processNames.delete(pid));
  }

  /** The first is being served. */
  queue(): readonly Request[] {
    return this.named(this.machine.diskQueue());
  }

  /** Up to the present, the oldest first. */
  recentRequests(catalog: Catalog): RequestView[] {
    return requestsUpTo(this.watcher.history.latest, this.reads, this.watcher, catalog);
  }

  rates(): Rates {
    return this.meter.rates(this.machine.clock.now);
  }

  private takeScene(kind: Moment['kind'], pid: number | undefined): Scene {
    const readings = this.machine.readings();
    const reads = this.reads.length > 0 ? this.reads : NONE;
    // A pause leaves the timeline again, so its reads also belong to the next moment.
    if (reads !== NONE) this.reads = kind === 'pause' ? [...reads] : [];
    let queue: readonly Request[] = kind === 'pause' ? this.queue() : NONE;
    if (kind === 'write') {
      this.meter.countWrite(readings.time);
      if (readings.waiting.length > 0) queue = this.named(readings.waiting);
    }
    return { readings, process: this.requester(pid), reads, queue, printed: this.scrollback.printed() };
  }

  private named(requests: readonly QueuedRequest[]): Request[] {
    return requests.map(({ block, data, pid }) => ({ block, data: data?.slice(), process: this.processName(pid) }));
  }

  private requester(pid: number | undefined): string {
    if (pid !== this.lastRequester.pid) this.lastRequester = { pid, name: this.processName(pid) };
    return this.lastRequester.name;
  }

  private processName(pid: number | undefined): string {
    return pid === undefined ? '' : (this.processNames.get(pid) ?? 'kernel');
  }
}

/** The last requests of a boot: those up to a moment, and then `laterReads`. The oldest is first. */
export function requestsUpTo(
  last: Moment | undefined,
  laterReads: readonly Request[],
  observation: Observation,
  catalog: Catalog,
): RequestView[] {
  const newestFirst: RequestView[] = [];
  const addReads = (reads: readonly Request[]): void => {
    for (const { block, process } of reads.slice(-LOOK_BACK).reverse())
      newestFirst.push({ writing: false, block, meaning: catalog.nameOf(block), process });
  };
  addReads(laterReads);
  for (let moment = last; moment && moment.kind !== 'power on'; moment = moment.previous) {
    if (newestFirst.length >= LOOK_BACK) break;
    const { process, reads } = sceneOf(moment);
    const write = moment.kind === 'write' && moment.lastWrite;
    if (write) newestFirst.push({ writing: true, block: write.block, meaning: observation.describe(write), process });
    addReads(reads);
  }
  return newestFirst.slice(0, LOOK_BACK).reverse();
}
