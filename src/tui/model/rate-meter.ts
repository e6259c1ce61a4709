// How fast the disk reads and writes, by the machine's own clock.

/** Rates are counted in slots of a tenth of a second. */
const RATE_SLOT = 100_000;
const RATE_SLOTS = 20;

export interface Rates {
  readonly readsPerSecond: number;
  readonly writesPerSecond: number;
  /** Writes in each of the last slots of time, the oldest first. */
  readonly history: readonly number[];
}

export class RateMeter {
  /** Rings, indexed by the slot of time. */
  private readonly reads = new Int32Array(RATE_SLOTS);
  private readonly writes = new Int32Array(RATE_SLOTS);
  private slot = 0;

  countRead(time: number): void {
    this.count(this.reads, time);
  }

  countWrite(time: number): void {
    this.count(this.writes, time);
  }

  /** Over the last second. */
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

  reset(): void {
    this.slot = 0;
    this.reads.fill(0);
    this.writes.fill(0);
  }

  private count(counts: Int32Array, time: number): void {
    if (time >= (this.slot + 1) * RATE_SLOT) this.advanceTo(time);
    counts[this.slot % RATE_SLOTS]++;
  }

  private advanceTo(time: number): void {
    const slot = Math.floor(time / RATE_SLOT);
    for (let passed = Math.max(this.slot + 1, slot - RATE_SLOTS); passed <= slot; passed++) {
      this.reads[passed % RATE_SLOTS] = this.writes[passed % RATE_SLOTS] = 0;
    }
    this.slot = slot;
  }
}
