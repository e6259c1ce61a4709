// What the disk has been doing. A busy machine makes half a million requests a second, so the
// listeners only file them; words are found when a frame is drawn.

import type { EventBus } from '../../devices/event-bus.js';
import type { Catalog } from '../../watch/catalog.js';
import type { ObservedWrite, Watcher } from '../../watch/watcher.js';

/** Enough for the tallest panel. */
const RECENT_REQUESTS = 64;
/** Rates are counted in slots of a tenth of a second. */
const RATE_SLOT = 100_000;
const RATE_SLOTS = 20;

const NOBODY = { pid: undefined, name: '' };

export interface RequestView {
  readonly writing: boolean;
  readonly block: number;
  readonly meaning: string;
  /** Empty if the kernel does not tell. */
  readonly process: string;
}

export interface Rates {
  readonly readsPerSecond: number;
  readonly writesPerSecond: number;
  /** Writes in each of the last slots of time, the oldest first. */
  readonly history: readonly number[];
}

export class Activity {
  /** Rings, indexed by the count of requests or by the slot of time. A read is just its block. */
  private readonly requests: (ObservedWrite | number)[] = new Array(RECENT_REQUESTS).fill(0);
  private readonly requesters: string[] = new Array(RECENT_REQUESTS).fill('');
  private requestCount = 0;
  private readonly reads = new Int32Array(RATE_SLOTS);
  private readonly writes = new Int32Array(RATE_SLOTS);
  private slot = 0;
  private readonly processNames = new Map<number | undefined, string>();
  private lastRequester: { pid?: number; name: string } = NOBODY;

  constructor(
    events: EventBus,
    private readonly watcher: Watcher,
  ) {
    events.on('disk.read', ({ block, t, pid }) => this.file(block, t, pid, this.reads));
    // The watcher has had each write just before, and this spares an event for it.
    events.tapWrites((block, _data, origin) =>
      this.file(watcher.lastWrite ?? block, events.now, origin?.pid, this.writes),
    );
    events.on('boot.start', () => this.reset());
    events.on('proc.fork', ({ pid, child }) => this.processNames.set(child, this.processName(pid)));
    events.on('proc.exec', ({ pid, argv }) => this.processNames.set(pid, argv[0]?.split('/').at(-1) ?? ''));
    events.on(['proc.exec', 'boot.start'], () => {
      this.lastRequester = NOBODY;
    });
    events.on('proc.exit', ({ pid }) => this.processNames.delete(pid));
  }

  processName(pid: number | undefined): string {
    return pid === undefined ? '' : (this.processNames.get(pid) ?? 'kernel');
  }

  /** The oldest first. */
  recentRequests(catalog: Catalog): RequestView[] {
    const count = Math.min(this.requestCount, RECENT_REQUESTS);
    return Array.from({ length: count }, (_, i) => {
      const at = (this.requestCount - count + i) % RECENT_REQUESTS;
      const [request, process] = [this.requests[at], this.requesters[at]];
      return typeof request === 'number'
        ? { writing: false, block: request, meaning: catalog.nameOf(request), process }
        : { writing: true, block: request.block, meaning: this.watcher.describe(request), process };
    });
  }

  /** Over the last second of the machine's time. */
  rates(now: number): Rates {
    this.advanceTo(now);
    const ordered = (ring: Int32Array): number[] => Array.from(ring, (_, i) => ring[(this.slot + 1 + i) % RATE_SLOTS]);
    const seconds = Math.max(1, Math.min(now, 9 * RATE_SLOT + (now % RATE_SLOT))) / 1e6;
    const perSecond = (ring: Int32Array): number =>
      Math.round(
        ordered(ring)
          .slice(-10)
          .reduce((a, b) => a + b) / seconds,
      );
    return {
      readsPerSecond: perSecond(this.reads),
      writesPerSecond: perSecond(this.writes),
      history: ordered(this.writes),
    };
  }

  private file(request: ObservedWrite | number, t: number, pid: number | undefined, counts: Int32Array): void {
    const at = this.requestCount++ % RECENT_REQUESTS;
    this.requests[at] = request;
    if (pid !== this.lastRequester.pid) this.lastRequester = { pid, name: this.processName(pid) };
    this.requesters[at] = this.lastRequester.name;
    if (t >= (this.slot + 1) * RATE_SLOT) this.advanceTo(t);
    counts[this.slot % RATE_SLOTS]++;
  }

  private advanceTo(time: number): void {
    const slot = Math.floor(time / RATE_SLOT);
    for (let passed = Math.max(this.slot + 1, slot - RATE_SLOTS); passed <= slot; passed++) {
      this.reads[passed % RATE_SLOTS] = this.writes[passed % RATE_SLOTS] = 0;
    }
    this.slot = slot;
  }

  private reset(): void {
    this.requestCount = this.slot = 0;
    this.reads.fill(0);
    this.writes.fill(0);
    this.processNames.clear();
  }
}
