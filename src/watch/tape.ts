// Two ways to note something at every write. An object for each write would slow a busy machine by half.

/** Rows of numbers. A row keeps its number for ever; the oldest are dropped, and their room is used again. */
export class Tape {
  /** The rows that are kept are from `first` up to, but not including, `end`. */
  first = 0;
  end = 0;
  cells: Float64Array;
  /** A power of two. */
  private capacity = 256;

  constructor(private readonly width: number) {
    this.cells = new Float64Array(this.capacity * width);
  }

  /** Returns where the new row starts in `cells`. */
  add(): number {
    if (this.end - this.first === this.capacity) this.grow();
    return this.startOf(this.end++);
  }

  startOf(row: number): number {
    return (row & (this.capacity - 1)) * this.width;
  }

  row(row: number): Float64Array {
    return this.cells.subarray(this.startOf(row), this.startOf(row) + this.width);
  }

  /** Every row is in the same place in one of the two halves. */
  private grow(): void {
    const { cells } = this;
    this.cells = new Float64Array(2 * cells.length);
    this.cells.set(cells);
    this.cells.set(cells, cells.length);
    this.capacity *= 2;
  }
}

/** A value for each row of a tape, which is stored only where it changes. */
export class Track<Value> {
  private readonly rows: number[] = [Number.NEGATIVE_INFINITY];
  private readonly values: Value[];

  constructor(private latest: Value) {
    this.values = [latest];
  }

  /** From this row on. */
  set(row: number, value: Value): void {
    if (value === this.latest) return;
    this.latest = value;
    this.rows.push(row);
    this.values.push(value);
  }

  at(row: number): Value {
    return this.values[this.indexOf(row)];
  }

  dropBefore(row: number): void {
    const count = this.indexOf(row);
    this.rows.splice(0, count);
    this.values.splice(0, count);
  }

  /** Of the last change at or before this row. */
  private indexOf(row: number): number {
    let [low, high] = [0, this.rows.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.rows[middle] <= row) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
