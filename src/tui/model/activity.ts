// What the disk has been doing, and what else the screen showed at each write. A busy machine makes half a
// million requests a second, so the listeners only file them as numbers; words are found when a frame is drawn.

import { type QueuedRequest, Readings } from '../../machine/snapshot.js';
import type { DiskUsage, WatchedMachine } from '../../session/watched-machine.js';
import type { Catalog } from '../../watch/catalog.js';
import type { Moment } from '../../watch/moment.js';
import { LOOK_BACK, type MomentListener, type MomentRecord } from '../../watch/moment-record.js';
import type { Observation } from '../../watch/observation.js';
import { Tape, Track } from '../../watch/tape.js';
import type { Watcher } from '../../watch/watcher.js';
import { ProcessNames } from './process-names.js';
import { RateMeter, type Rates } from './rate-meter.js';
import type { Printed, Scrollback } from './scrollback.js';

const NONE: readonly never[] = [];
/** The cells of a moment's row. `READS_FILED` is where its reads end on their own tape. */
const TIME = 0;
const READS = 1;
const COMMITS = 2;
const ABSORBED = 3;
const HITS = 4;
const MISSES = 5;
const OPERATIONS = 6;
const PROCESS = 7;
const READS_FILED = 8;
const WIDTH = 9;

export interface RequestView {
  readonly writing: boolean;
  readonly block: number;
  readonly meaning: string;
  /** Empty if the kernel does not tell. */
  readonly process: string;
}

export interface WaitingRequest extends Omit<QueuedRequest, 'pid'> {
  readonly process: string;
}

/** What the screen showed at a moment, besides the disk and the log. */
export interface Surroundings {
  readonly usage: DiskUsage;
  readonly operations: number;
  readonly queue: readonly WaitingRequest[];
  readonly printed: Printed;
}

export class Activity implements MomentListener {
  readonly moments: MomentRecord;
  private readonly rows = new Tape(WIDTH);
  /** Each has its block and its process. Of a long run of reads, only the end is kept. */
  private readonly reads = new Tape(2);
  private readsAtLatest = 0;
  private readonly queues = new Track<readonly WaitingRequest[]>(NONE);
  private readonly printed: Track<Printed>;
  private readonly readings = new Readings();
  private readonly meter = new RateMeter();
  private readonly names: ProcessNames;

  constructor(
    private readonly machine: WatchedMachine,
    watcher: Watcher,
    private readonly scrollback: Scrollback,
  ) {
    this.moments = watcher.keepMoments(this);
    this.printed = new Track(scrollback.printed());
    this.names = new ProcessNames(machine.events);
    machine.events.on('disk.read', ({ block, t, pid }) => this.fileRead(block, t, pid));
    machine.events.on('boot.start', () => this.meter.reset());
  }

  onMoment(serial: number, kind: Moment['kind'], pid?: number): void {
    const { rows, readings } = this;
    this.machine.takeReadings(readings);
    const at = rows.add();
    const { cells } = rows;
    cells[at + TIME] = readings.time;
    cells[at + READS] = readings.reads;
    cells[at + COMMITS] = readings.commits;
    cells[at + ABSORBED] = readings.absorbed;
    cells[at + HITS] = readings.cacheHits;
    cells[at + MISSES] = readings.cacheMisses;
    cells[at + OPERATIONS] = readings.operations;
    cells[at + PROCESS] = this.names.numberOf(pid);
    cells[at + READS_FILED] = this.readsAtLatest = this.reads.end;
    // The write is still at the head of the queue.
    this.queues.set(serial, kind === 'write' && readings.waiting > 0 ? this.queue().slice(1) : NONE);
    this.notePrinted();
    if (kind === 'write') this.meter.countWrite(readings.time);
  }

  onDropBefore(serial: number): void {
    this.rows.first = serial;
    this.reads.first = this.rows.row(serial)[READS_FILED];
    this.queues.dropBefore(serial);
    this.printed.dropBefore(serial);
  }

  /** What the console has now belongs to the latest moment. */
  notePrinted(): void {
    this.printed.set(this.rows.end - 1, this.scrollback.printed());
  }

  surroundingsAt({ serial, kind, writes }: Moment): Surroundings {
    const { machine, readings } = this;
    if (kind === 'pause') {
      machine.takeReadings(readings);
      const { operations } = readings;
      return { usage: machine.usage(), operations, queue: this.queue(), printed: this.scrollback.printed() };
    }
    const row = this.rows.row(serial);
    const inside = { absorbed: row[ABSORBED], cacheHits: row[HITS], cacheMisses: row[MISSES] };
    return {
      usage: { time: row[TIME], reads: row[READS], writes, commits: row[COMMITS], ...(machine.isSimulated && inside) },
      operations: row[OPERATIONS],
      queue: this.queues.at(serial),
      printed: this.printed.at(serial),
    };
  }

  /** The first is being served. */
  queue(): WaitingRequest[] {
    return this.machine
      .diskQueue()
      .map(({ block, data, pid }) => ({ block, data: data?.slice(), process: this.names.nameOf(pid) }));
  }

  /** The last requests of a boot up to a moment, the oldest first. They may go on to the reads that followed it. */
  requestsUpTo(
    last: Moment | undefined,
    withNextReads: boolean,
    observation: Observation,
    catalog: Catalog,
  ): RequestView[] {
    const { rows, reads, names } = this;
    const readsAt = (serial: number): number =>
      serial < rows.end ? rows.row(Math.max(serial, rows.first))[READS_FILED] : reads.end;
    const newestFirst: RequestView[] = [];
    const addReadsBefore = (serial: number): void => {
      for (let read = readsAt(serial) - 1; read >= readsAt(serial - 1) && newestFirst.length < LOOK_BACK; read--) {
        const [block, process] = reads.row(read);
        newestFirst.push({ writing: false, block, meaning: catalog.nameOf(block), process: names.named(process) });
      }
    };
    if (last && withNextReads) addReadsBefore(last.serial + 1);
    for (let at = last; at && at.kind !== 'power on' && newestFirst.length < LOOK_BACK; at = at.previous) {
      const write = at.kind === 'write' && at.lastWrite;
      if (write) {
        const process = names.named(rows.row(at.serial)[PROCESS]);
        newestFirst.push({ writing: true, block: write.block, meaning: observation.describe(write), process });
      }
      addReadsBefore(at.serial);
    }
    return newestFirst.reverse();
  }

  rates(): Rates {
    return this.meter.rates(this.machine.clock.now);
  }

  private fileRead(block: number, time: number, pid: number | undefined): void {
    const { reads } = this;
    this.meter.countRead(time);
    if (reads.end - this.readsAtLatest === 16 * LOOK_BACK) {
      for (let i = 0; i < LOOK_BACK; i++) reads.row(this.readsAtLatest + i).set(reads.row(reads.end - LOOK_BACK + i));
      reads.end = this.readsAtLatest + LOOK_BACK;
    }
    const at = reads.add();
    reads.cells[at] = block;
    reads.cells[at + 1] = this.names.numberOf(pid);
  }
}
