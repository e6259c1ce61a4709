// The moments of the timeline: for each write of the history, how the watcher stood just after it.
// They are noted as numbers, and become objects only when someone looks.

import { CatalogUndo } from './catalog-undo.js';
import { HISTORY_LENGTH } from './history.js';
import type { Boot, Moment } from './moment.js';
import { OldBytes } from './old-bytes.js';
import { OldHeaders } from './old-headers.js';
import type { Page, PageRing } from './page.js';
import { Tape, Track } from './tape.js';
import type { Transaction } from './transaction.js';
import type { Watcher } from './watcher.js';

/** The panels show this many requests before a moment. So the timeline starts this far after the oldest one that is kept. */
export const LOOK_BACK = 64;
/** Without the log each write counts as a transaction, and 300 of those are very few. */
const FEWEST_WRITES = 2000;
/** Only a kernel that writes for ever and never commits gets this far. */
const MOST_WRITES = 200_000;
/** Old moments are dropped this many at a time. */
const BATCH = 256;

const PHASES = [undefined, 'open', 'write-log', 'commit', 'install', 'clear'] as const;
/** The cells of a row. */
const BLOCK = 0;
const SLOT = 1;
const LISTED = 2;
const PHASE = 3;
const FLAGS = 4;
const TRANSACTIONS = 5;
const LAST_FILE = 6;
const CATALOG_CHANGES = 7;
const WIDTH = 8;
/** The flags. */
const IS_HEADER = 1;
const IS_SETTLED = 2;
const IS_BREACH = 4;

/** What seldom changes. */
interface Setting extends Pick<Moment, 'kind' | 'boot' | 'catalog' | 'breaches' | 'shortfall' | 'isHeaderIgnored'> {
  readonly losses?: Moment['losses'];
}

/** For a front end that notes more at each moment. */
export interface MomentListener {
  /** `pid` is the process that has made the write. */
  onMoment(serial: number, kind: Moment['kind'], pid?: number): void;
  onDropBefore(serial: number): void;
}

export class MomentRecord {
  private readonly tape = new Tape(WIDTH);
  private readonly oldBytes: OldBytes;
  private readonly oldHeaders: OldHeaders;
  private readonly headerBlock: number;
  private setting: Setting | undefined = undefined;
  private readonly settings = new Track<Setting | undefined>(undefined);
  private readonly transactions = new Track<Transaction | undefined>(undefined);
  /** Where the latest write is not part of that transaction: its own. */
  private readonly writers = new Track<Transaction | undefined>(undefined);
  private readonly catalogUndo = new CatalogUndo();
  private boot: Boot | undefined = undefined;

  constructor(
    private readonly watcher: Watcher,
    private readonly pages: PageRing,
    private readonly listener: MomentListener,
    private readonly isOurs: boolean,
  ) {
    this.oldBytes = new OldBytes(pages, this.tape);
    this.headerBlock = watcher.volume.superblock.logStart;
    this.oldHeaders = new OldHeaders(pages.read(this.headerBlock).bytes);
    watcher.history.neededFrom = 0;
  }

  /** The serial that the next moment gets. */
  get count(): number {
    return this.tape.end;
  }

  powerOn(): void {
    this.boot = { serial: this.count };
    this.add('power on');
  }

  bootDone(): void {
    if (this.boot) this.boot.writesAtEnd = this.count - 1 - this.boot.serial;
  }

  /** Call once the watcher has had the write. `page` has the same bytes, if the history has them already. */
  write(block: number, data: Uint8Array, page: Page | undefined, isBreach: boolean, pid?: number): void {
    // Our kernel changes only the count and the homes of the header.
    if (block === this.headerBlock)
      this.oldHeaders.change(this.count, data, this.isOurs ? 1 + this.watcher.listed : undefined);
    else this.oldBytes.addWrite(block, page ?? this.pages.copy(data));
    this.add('write', isBreach, pid);
  }

  powerOff(): void {
    if (!this.boot) return;
    const { oldHeaders, headerBlock, count } = this;
    const losses = this.oldBytes.findLosses();
    if (oldHeaders.change(count, this.pages.read(headerBlock).bytes)) losses.set(headerBlock, oldHeaders.before(count));
    this.add('power off', false, undefined, losses);
    this.boot = undefined;
  }

  /** The latest moment, linked to up to this many before it. */
  latest(earlier = Number.POSITIVE_INFINITY): Moment | undefined {
    let latest: Moment | undefined;
    for (let serial = Math.max(this.tape.first, this.count - 1 - earlier); serial < this.count; serial++) {
      const moment = this.momentAt(serial, latest);
      if (latest) latest.next = moment;
      latest = moment;
    }
    return latest;
  }

  private add(kind: Moment['kind'], isBreach = false, pid?: number, losses?: Moment['losses']): void {
    const { tape, watcher } = this;
    const { current, lastWrite } = watcher;
    const serial = tape.end;
    const at = tape.add();
    const { cells } = tape;
    cells[at + BLOCK] = lastWrite ? lastWrite.block : -1;
    cells[at + SLOT] = lastWrite?.slot ? lastWrite.slot.number : 0;
    cells[at + LISTED] = watcher.listed;
    cells[at + PHASE] = phaseNumber(current);
    cells[at + FLAGS] =
      (lastWrite?.listed === undefined ? 0 : IS_HEADER) |
      (current?.revisions ? IS_SETTLED : 0) |
      (isBreach ? IS_BREACH : 0);
    cells[at + TRANSACTIONS] = watcher.history.added;
    cells[at + LAST_FILE] = watcher.lastFile ?? 0;
    cells[at + CATALOG_CHANGES] = this.catalogUndo.tape.end;
    this.transactions.set(serial, current);
    this.writers.set(serial, lastWrite?.transaction === current ? undefined : lastWrite?.transaction);
    // Our kernel breaks no rule, so nothing but its kind can set one write apart from the last.
    if (!this.isOurs || kind !== this.setting?.kind) this.noteSetting(serial, kind, losses);
    this.listener.onMoment(serial, kind, pid);
    if (serial % BATCH === 0) this.dropOld();
  }

  private noteSetting(serial: number, kind: Moment['kind'], losses: Moment['losses']): void {
    const { setting, boot = { serial: 0 } } = this;
    const { current, catalog, isHeaderIgnored } = this.watcher;
    const { breaches, shortfall } = current ?? {};
    const isSame =
      setting?.kind === kind &&
      setting.catalog === catalog &&
      setting.breaches === breaches &&
      setting.shortfall === shortfall &&
      setting.isHeaderIgnored === isHeaderIgnored;
    if (isSame) return;
    catalog.keepUndo(this.catalogUndo);
    this.setting = { kind, boot, catalog, breaches, shortfall, isHeaderIgnored, losses };
    this.settings.set(serial, this.setting);
  }

  private dropOld(): void {
    const { tape, watcher } = this;
    const transactionsAt = (serial: number): number => tape.cells[tape.startOf(serial) + TRANSACTIONS];
    // The timeline then starts at the first transaction after its look back.
    const isEnoughFrom = (start: number): boolean =>
      tape.end - start > MOST_WRITES ||
      (tape.end - start > FEWEST_WRITES && watcher.history.added - transactionsAt(start) > HISTORY_LENGTH);
    let { first } = tape;
    while (isEnoughFrom(first + 3 * LOOK_BACK)) first += LOOK_BACK;
    if (first === tape.first) return;
    tape.first = first;
    watcher.history.neededFrom = transactionsAt(first) - 1;
    for (const part of [this.oldHeaders, this.settings, this.transactions, this.writers]) part.dropBefore(first);
    this.catalogUndo.dropBefore(tape.row(first)[CATALOG_CHANGES]);
    this.listener.onDropBefore(first);
  }

  private momentAt(serial: number, previous: Moment | undefined): Moment {
    const row = this.tape.row(serial);
    const { kind, boot, catalog, breaches, shortfall, isHeaderIgnored, losses } = this.settings.at(serial) as Setting;
    const transaction = this.transactions.at(serial);
    const writer = this.writers.at(serial) ?? transaction;
    const [block, listed, flags] = [row[BLOCK], row[LISTED], row[FLAGS]];
    return {
      kind,
      serial,
      previous,
      next: undefined,
      boot,
      writes: serial - boot.serial - Number(kind === 'power off'),
      lastWrite:
        writer && block >= 0
          ? {
              block,
              transaction: writer,
              slot: writer.slots[row[SLOT] - 1],
              listed: flags & IS_HEADER ? listed : undefined,
            }
          : undefined,
      before:
        kind === 'write'
          ? () => (flags & IS_HEADER ? this.oldHeaders.before(serial) : this.oldBytes.at(serial))
          : undefined,
      losses,
      isBreach: (flags & IS_BREACH) !== 0,
      listed,
      isHeaderIgnored,
      transaction,
      phase: PHASES[row[PHASE]],
      isSettled: (flags & IS_SETTLED) !== 0,
      breaches,
      shortfall,
      transactionsBefore: row[TRANSACTIONS],
      catalog,
      catalogChanges: row[CATALOG_CHANGES],
      lastFile: row[LAST_FILE] || undefined,
    };
  }
}

/** Its index in `PHASES`. Searching for it would take as long as all the rest of a row. */
function phaseNumber(transaction: Transaction | undefined): number {
  switch (transaction?.phase) {
    case 'open':
      return 1;
    case 'write-log':
      return 2;
    case 'commit':
      return 3;
    case 'install':
      return 4;
    case 'clear':
      return 5;
    default:
      return 0;
  }
}
