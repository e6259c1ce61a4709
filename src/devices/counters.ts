/** Totals since power-on. They are always kept, since `time` asks for them from inside the machine. */
export class Counters {
  reads = 0;
  writes = 0;
  commits = 0;
  /** Changes to a block that the transaction already held, which cost no further write. */
  absorbed = 0;
  cacheHits = 0;
  cacheMisses = 0;
}
