// A student's kernel under QEMU, as a machine like ours. QEMU is the engine and we are its disk, so we
// see each write with its bytes, hold one back to pause, and stop answering to cut the power.

import { type Console, LineQueue } from '../devices/console.js';
import { EventBus } from '../devices/event-bus.js';
import type { Stop } from '../devices/events.js';
import { briefCheck } from '../disk-tools/fsck/text.js';
import type { KernelState, KernelTrouble } from '../explain/kernel-state.js';
import { namesIn, whereaboutsLines } from '../explain/trouble-text.js';
import { BLOCK_SIZE } from '../format/block.js';
import { DiskReader } from '../format/disk-reader.js';
import { ROOT_INODE, T_DIR } from '../format/inode.js';
import { decodeText, lastLine, printable } from '../format/text.js';
import { type Image, ImageError } from '../format/volume.js';
import { describeError, UserError } from '../host/errors.js';
import type { KernelSnapshot, QueuedRequest, Readings } from '../machine/snapshot.js';
import type { DiskUsage, WatchedMachine } from '../session/watched-machine.js';
import { watchDisk } from '../watch/index.js';
import { type LogState, logStateOf, powerCutStop } from '../watch/log-state.js';
import type { Watcher } from '../watch/watcher.js';
import { DiskEvents } from './disk-events.js';
import { withBlockSize } from './disk-format.js';
import { EarlierDamage } from './earlier-damage.js';
import { Emulator } from './emulator.js';
import { bootAdvice, upToDate, type Xv6Folder } from './folder.js';
import { KernelInspector } from './inside/inspector.js';
import { InsideView, snapshotOf } from './inside-view.js';
import { type ConsoleState, SerialConsole } from './serial-console.js';
import { isComment, lineProblem } from './shell-line.js';
import type { Qemu } from './tools.js';
import { troubleStop } from './trouble-report.js';
import { WallClock } from './wall-clock.js';

/** A kernel boots in a second. One that is quiet for this many while it does has hung. */
const BOOT_PATIENCE = 10;
/** A kernel with no log breaks the protocol at every write. */
const MAX_BREACHES_TOLD = 20;

export interface OwnKernel {
  readonly qemu: Qemu;
  readonly folder: Xv6Folder;
}

export interface QemuOptions {
  /** The name of the disk's file, for messages. */
  readonly image?: string;
  /** As for our own machine. */
  readonly crashAfter?: number;
  readonly scripted?: boolean;
  readonly attended?: boolean;
  readonly output?: (bytes: Uint8Array) => void;
}

/** Whoever sets its pace. */
export interface PaceDriver {
  /** False holds the write back until `resume`. */
  admitsWrite(): boolean;
  /** A process wants a line, and none is queued. */
  onInput(): void;
  onChange(request?: 'read' | 'write'): void;
}

export class QemuMachine implements WatchedMachine {
  readonly isSimulated = false;
  readonly usesLog = true;
  readonly clock = new WallClock();
  readonly events = new EventBus(this.clock);
  readonly console: Console;
  readonly image: Image;
  private readonly blockSize: number;
  readonly diskName = 'QEMU';
  stop: Stop | undefined = undefined;
  driver: PaceDriver = { admitsWrite: () => true, onInput() {}, onChange() {} };
  /** How its kernel has broken the log's protocol since the power came on: the first few times. */
  breaches: string[] = [];
  /** The panic or the hang that was found last. */
  trouble: KernelTrouble | undefined = undefined;

  private readonly watcher: Watcher;
  private readonly diskEvents: DiskEvents;
  private readonly damage: EarlierDamage;
  private readonly inside = new InsideView();
  /** Of the processes, as last shown. */
  private schedule: string | undefined = undefined;
  private running:
    | { emulator: Emulator; inspector: KernelInspector; serial: SerialConsole; bootTimer: NodeJS.Timeout }
    | undefined = undefined;
  private counts = { reads: 0, writes: 0 };
  private diskUsedAt = 0;
  private writesAtBoot: number | undefined = undefined;
  private crashAfter: number | undefined;
  private cwd = ROOT_INODE;

  constructor(
    private kernel: OwnKernel,
    { store, volume }: Image,
    private readonly options: QemuOptions = {},
  ) {
    this.blockSize = volume.superblock.otherFormat?.blockSize ?? BLOCK_SIZE;
    this.image = { store: withBlockSize(store, this.blockSize), volume };
    const keyboard = new LineQueue();
    this.console = {
      keyboard,
      commands: options.scripted ? new LineQueue() : keyboard,
      output: options.output ?? (() => {}),
    };
    this.crashAfter = options.crashAfter;
    this.watcher = watchDisk(this, this.inside);
    this.diskEvents = new DiskEvents(this.events, this.watcher, volume.superblock.logStart);
    this.damage = new EarlierDamage(kernel.folder.path, options.image);
    this.watcher.onBreach = (breach) => {
      if (this.breaches.length === MAX_BREACHES_TOLD) return;
      const isLast = this.breaches.push(breach) === MAX_BREACHES_TOLD;
      this.say(`protocol: ${breach}${isLast ? '. Further violations of the protocol are not shown' : ''}`);
    };
    this.watcher.onLogIgnored = (blocks) => {
      this.events.emit('log.ignore', { blocks });
      const { lines, hasFaults } = briefCheck(this.watcher.diskInUse);
      if (hasFaults) for (const line of lines) this.say(line);
    };
  }

  get wantsCommand(): boolean {
    return this.running?.serial.reader !== undefined;
  }

  /** Resolves once QEMU is gone, and all its output has been passed on. */
  get ended(): Promise<void> {
    return this.running?.emulator.ended ?? Promise.resolve();
  }

  watch(): Watcher {
    return this.watcher;
  }

  usage(): DiskUsage {
    return { time: this.clock.now, ...this.counts, commits: this.watcher.commits };
  }

  takeReadings(into: Readings): void {
    into.time = this.clock.now;
    into.reads = this.counts.reads;
    into.commits = this.watcher.commits;
    // No operation runs during a commit.
    into.operations = (this.watcher.current?.phase === 'open' && this.inside.liveReader?.log()?.operations) || 0;
  }

  logState(): LogState {
    return logStateOf(this.watcher);
  }

  snapshot(): KernelSnapshot | undefined {
    const state = this.followOpenTransaction();
    return state && snapshotOf(state);
  }

  async whereabouts(): Promise<string[]> {
    const state = this.stop ? undefined : await this.running?.inspector.stoppedState();
    return state ? whereaboutsLines(state, namesIn(this.watcher, this.kernel.folder.source.sourceLine)) : [];
  }

  diskQueue(): QueuedRequest[] {
    const held = this.running?.emulator.disk.held;
    return held ? [held] : [];
  }

  cwdOf(): number {
    return this.cwd;
  }

  interrupt(): boolean {
    if (this.running?.serial.reader === 'shell') return false;
    this.say('xv6 has no Ctrl-C. ^D ends the input of a program; to stop a program, cut the power with ^X');
    return true;
  }

  askForProcesses(): void {
    this.running?.serial.askForProcesses();
  }

  powerOn(): void {
    if (this.running || this.stop) return;
    const { qemu, folder } = this.kernel;
    this.clock.start();
    this.events.emit('boot.start', { layout: this.image.volume.layout.name, seed: 0 });
    this.diskEvents.booted();
    if (folder.missing) this.say(`note: ${folder.missing}`);
    const { otherFormat } = this.image.volume.superblock;
    if (otherFormat)
      this.say(
        `note: the disk has another format than xv6's: ${otherFormat.difference}. The log is shown, but without file names or fsck`,
      );

    const serial: SerialConsole = new SerialConsole(
      {
        type: (bytes) => emulator.type(bytes),
        consoleState: (typed) => this.look(inspector, serial, typed),
        suspectsPanic: () => inspector.suspectsPanic,
        diskIdleFor: () => (emulator.disk.held ? 0 : performance.now() - this.diskUsedAt),
        onOutput: (bytes) => this.guarded(() => this.print(bytes)),
        onBootMessage: (text) => this.say(text),
        onWaiting: (reader) => this.guarded(() => this.onWaiting(reader)),
      },
      this.options.attended ?? false,
    );
    const emulator: Emulator = new Emulator(
      qemu,
      folder,
      {
        source: this.image.store,
        blockSize: this.blockSize,
        didRead: (block) => this.didRead(block),
        admitsWrite: () => this.driver.admitsWrite(),
        write: (block, data) => this.write(block, data),
        onError: (error) => this.fail(error),
      },
      {
        onOutput: (bytes) => {
          inspector.hear(bytes);
          serial.receive(bytes);
        },
        onDeath: (cause) => this.giveUp(`QEMU ${cause}; check that make qemu works in ${folder.path}`),
      },
    );
    const inspector = new KernelInspector(folder, emulator, (warning) => this.say(warning));
    this.inside.attach(inspector.reader, emulator.memory);
    // Ticks are counted, not seconds, so that Ctrl-Z or a sleeping laptop is no hang.
    let quietTicks = 0;
    const bootTimer = setInterval(() => {
      quietTicks = serial.quietFor < 1000 ? 0 : quietTicks + 1;
      if (quietTicks >= BOOT_PATIENCE) this.giveUp(silentBoot(inspector.recentOutput, folder));
    }, 1000);
    this.running = { emulator, inspector, serial, bootTimer };
    // QEMU is starting meanwhile.
    this.guarded(() => this.damage.examine(this.image));
  }

  /** Goes on with a write that was held back, or with a line that has been queued. */
  resume(): void {
    if (this.stop) return;
    this.powerOn();
    this.running?.emulator.disk.resume();
    this.deliver();
  }

  cutPower(): void {
    const sinceBoot = this.writesAtBoot === undefined ? undefined : this.counts.writes - this.writesAtBoot;
    this.switchOff(
      powerCutStop(this.logState(), this.image.volume.superblock, this.watcher.lastWrite?.block ?? 0, sinceBoot),
    );
  }

  reboot(): void {
    this.cutPower();
    this.console.keyboard.clear();
    this.console.commands.clear();
    this.running = this.stop = this.writesAtBoot = this.trouble = undefined;
    [this.counts, this.breaches, this.cwd] = [{ reads: 0, writes: 0 }, [], ROOT_INODE];
    this.guarded(() => {
      this.kernel = { ...this.kernel, folder: upToDate(this.kernel.folder) };
    });
  }

  /** The watcher learns of a transaction before its first write, and of the call that is about to make that write. */
  private followOpenTransaction(): KernelState | undefined {
    const { watcher } = this;
    const state = this.inside.refresh();
    if (this.stop || !this.inside.liveReader) return state;
    watcher.sawOpenTransaction(state?.log?.homes ?? []);
    const held = this.running?.emulator.disk.held;
    if (held && watcher.current?.phase === 'open') watcher.creditWriter(watcher.current, held.block);
    return state;
  }

  /** The console comes first, so that the trouble which a line has left is found before the next line is typed. */
  private async look(
    inspector: KernelInspector,
    serial: SerialConsole,
    typed: number,
  ): Promise<ConsoleState | undefined> {
    const consoleState = await inspector.console(typed);
    const isKnown = this.trouble !== undefined && !inspector.suspectsPanic;
    const trouble = isKnown ? undefined : await inspector.findTrouble(serial.quietFor);
    if (this.options.attended && !this.inside.liveReader) await this.inside.refreshSlowly();
    if (this.running?.serial !== serial || this.stop) return undefined;
    if (trouble) this.guarded(() => this.report(trouble, serial.hasBooted));
    const schedule = this.options.attended
      ? (this.inside.liveReader?.schedule() ?? JSON.stringify(this.snapshot()))
      : '';
    if (schedule !== this.schedule) this.driver.onChange();
    this.schedule = schedule;
    return consoleState;
  }

  private report(trouble: KernelTrouble, hasBooted: boolean): void {
    this.trouble = trouble;
    this.followOpenTransaction();
    const stop = troubleStop(trouble, {
      isAtBoot: !hasBooted,
      watcher: this.watcher,
      folder: this.kernel.folder,
      damage: this.damage,
    });
    // A user can still look at the panels of a kernel that hangs.
    if (!this.options.attended || trouble.kind === 'panic') this.switchOff(stop);
    else {
      this.events.emit('kernel.message', { text: stop.message });
      this.driver.onChange();
    }
  }

  private didRead(block: number): void {
    this.diskUsedAt = performance.now();
    this.counts.reads++;
    this.diskEvents.read(block);
    this.driver.onChange('read');
  }

  private write(block: number, data: Uint8Array): void {
    this.diskUsedAt = performance.now();
    if (!this.watcher.isInCommit) this.watcher.sawOpenTransaction(this.inside.liveReader?.log()?.homes ?? []);
    // The watcher takes no block that is smaller than xv6's.
    this.events.showWrite(block, data.length >= BLOCK_SIZE ? data : Buffer.concat([data], BLOCK_SIZE));
    this.image.store.write(block, data);
    this.counts.writes++;
    this.diskEvents.wrote(block);
    this.cutIfDue();
    this.driver.onChange('write');
  }

  private cutIfDue(): void {
    if (this.counts.writes - (this.writesAtBoot ?? Number.NaN) >= (this.crashAfter ?? Number.NaN)) this.cutPower();
  }

  private print(bytes: Uint8Array): void {
    this.console.output(bytes);
    if (this.events.wants['console.write']) this.events.emit('console.write', { text: decodeText(bytes) });
    this.driver.onChange();
  }

  private say(text: string): void {
    this.events.emit('kernel.message', { text: printable(text) });
    this.driver.onChange();
  }

  private onWaiting(reader: 'shell' | 'program'): void {
    if (this.writesAtBoot === undefined) {
      clearInterval(this.running?.bootTimer);
      this.writesAtBoot = this.counts.writes;
      this.events.emit('boot.done', {});
      this.cutIfDue();
    }
    if (this.stop) return;
    if (reader === 'shell') this.events.emit('shell.prompt', { status: 0 });
    this.deliver();
    this.driver.onChange();
  }

  private deliver(): void {
    const serial = this.running?.serial;
    if (!serial?.reader) return;
    const queue = serial.reader === 'shell' ? this.console.commands : this.console.keyboard;
    if (queue.isEmpty && !queue.isClosed) this.driver.onInput();
    const line = serial.reader && queue.take();
    if (line && serial.reader === 'shell') this.command(serial, line);
    else if (line) serial.send(line);
  }

  private command(serial: SerialConsole, line: Uint8Array): void {
    const problem = isComment(line) ? undefined : lineProblem(line);
    if (line.length === 0) {
      serial.reader = undefined;
      void serial.backgroundJobsDone().then(() => this.switchOff({ reason: 'halt', status: 0, message: '' }));
    } else if (problem && !this.options.attended) this.giveUp(problem);
    else if (problem || isComment(line)) {
      if (problem) this.say(problem);
      this.events.emit('shell.prompt', { status: 0 });
      this.deliver();
    } else {
      this.followCd(decodeText(line));
      serial.send(line);
    }
  }

  /** For completion. `sh` takes all that follows "cd " as the path. */
  private followCd(line: string): void {
    const [, path] = /^cd (.*)\n$/.exec(line) ?? [];
    if (path === undefined) return;
    const reader = DiskReader.afterRecovery(this.image.store, this.image.volume);
    const inum = reader.resolve(path, false, this.cwd);
    if (typeof inum === 'number' && reader.inode(inum)?.type === T_DIR) this.cwd = inum;
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    const isExpected = error instanceof ImageError || error instanceof UserError;
    this.giveUp(isExpected ? error.message : `cannot serve the disk to QEMU: ${describeError(error)}`);
  }

  private giveUp(message: string): void {
    this.switchOff({ reason: 'host-error', status: 2, message: printable(message) });
  }

  private switchOff(stop: Stop): void {
    if (this.stop) return;
    this.inside.refresh();
    this.stop = stop;
    if (this.writesAtBoot !== undefined) this.crashAfter = undefined;
    this.clock.freeze();
    clearInterval(this.running?.bootTimer);
    this.running?.emulator.kill();
    this.running?.serial.close(stop.reason === 'deadlock');
    this.events.emit('machine.stop', stop);
    this.driver.onChange();
  }
}

function silentBoot(printed: string, folder: Xv6Folder): string {
  const what =
    printed.trim() === ''
      ? `the kernel printed nothing in ${BOOT_PATIENCE} s`
      : `the kernel stopped before the shell's prompt, after "${lastLine(printed)}"`;
  return `${what}; ${bootAdvice(folder, printed.trim() === '')}`;
}
