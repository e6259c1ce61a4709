/** A seeded generator: a counter, scrambled by multiplying and shifting. */
export class Random {
  private counter: number;

  constructor(seed: number) {
    this.counter = seed | 0;
  }

  /** A whole number from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    this.counter = (this.counter + 0x9e37_79b9) | 0;
    let bits = Math.imul(this.counter ^ (this.counter >>> 16), 0x85eb_ca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2_ae35);
    return Math.floor((((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32) * bound);
  }
}
