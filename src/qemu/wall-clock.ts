/** Microseconds of real time since power-on. */
export class WallClock {
  private startedAt = 0;
  private frozenAt: number | undefined = 0;

  get now(): number {
    return Math.round(1000 * ((this.frozenAt ?? performance.now()) - this.startedAt));
  }

  start(): void {
    [this.startedAt, this.frozenAt] = [performance.now(), undefined];
  }

  freeze(): void {
    this.frozenAt ??= performance.now();
  }
}
