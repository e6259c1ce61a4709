// One running machine with all that watches and paces it.

import { PastJudge } from '../../crashtest/past-judge.js';
import type { Stop } from '../../devices/events.js';
import { BLOCK_SIZE } from '../../format/block.js';
import type { RunState } from '../../machine/simulator.js';
import type { Pace, Speed } from '../../session/pace.js';
import type { WatchedSession } from '../../session/watched-machine.js';
import { addPause, type Moment } from '../../watch/moment.js';
import type { Observation } from '../../watch/observation.js';
import { Past } from '../../watch/past.js';
import type { Watcher } from '../../watch/watcher.js';
import type { ViewedDisk } from '../disk-view/viewed-disk.js';
import { type Span, span } from '../text.js';
import { Activity } from './activity.js';
import { fsckLines, powerCutLines } from './aftermath.js';
import type { ConsoleModel, ConsoleView } from './console.js';
import { type MachineView, viewMachine, viewPast } from './machine-view.js';
import { Visit } from './visit.js';

export interface WorkbenchListener {
  onChange(state: RunState): void;
  /** The machine has stopped for a reason that leaves nothing to look at. */
  onStop(stop: Stop): void;
  onError(error: unknown): void;
  /** Something has changed on the screen, but not in the machine. */
  redraw(): void;
}

export type MachineState = 'running' | 'idle' | 'paused' | 'power off';

export class Workbench {
  readonly pacer: Pace;
  readonly activity: Activity;
  /** Set while the user is in the past. The machine is paused for so long. */
  visit: Visit | undefined = undefined;
  protected readonly watcher: Watcher;
  protected reportedStop: Stop | undefined = undefined;
  private readonly judge: PastJudge;
  private isIdle = false;
  private wasPaused = false;
  /** Counts the times that the machine has moved. Its cache may change with no write. */
  private changes = 0;
  private viewed: { readonly key: unknown; readonly lastWrite: ViewedDisk['lastWrite'] } | undefined = undefined;

  constructor(
    readonly session: WatchedSession,
    readonly console: ConsoleModel,
    speed: Speed,
    private readonly listener: WorkbenchListener,
  ) {
    const { machine } = session;
    this.watcher = machine.watch();
    this.activity = new Activity(machine, this.watcher, console.scrollback);
    const ours = machine.usesLog ? 'ours' : 'ours, without the log';
    this.judge = new PastJudge(this.watcher, machine.isSimulated ? ours : 'another');
    machine.events.on('boot.start', () => this.judge.noteBoot((this.activity.moments.latest(0) as Moment).boot));
    console.attach(machine);
    this.pacer = session.pace(speed, {
      onInput: () => console.feed(),
      onChange: (state) => this.noteChange(state),
      onError: listener.onError,
    });
  }

  get isPowerOff(): boolean {
    return this.session.machine.stop !== undefined;
  }

  /** Only init and the shell exist, and the shell waits for a line. */
  get isAtRest(): boolean {
    return this.console.isAtLoginPrompt && this.session.machine.snapshot()?.processes.length === 2;
  }

  get state(): MachineState {
    if (this.visit) return 'paused';
    if (this.isPowerOff) return 'power off';
    if (this.pacer.paused) return 'paused';
    return this.isIdle ? 'idle' : 'running';
  }

  /** The disk and the log that are on the screen. */
  get observation(): Observation {
    return this.visit?.timeline.past ?? this.watcher;
  }

  /** The latest moment up to what is on the screen. */
  get moment(): Moment | undefined {
    return this.visit?.timeline.moment ?? this.activity.moments.latest(0);
  }

  /** What the disk view looks at. */
  get viewedDisk(): ViewedDisk {
    const { observation } = this;
    const version = observation instanceof Past ? observation : `${this.activity.moments.count} ${this.changes}`;
    if (this.viewed?.key !== version) {
      let moment = observation instanceof Past ? observation.moment : this.activity.moments.latest(1);
      if (moment?.kind === 'power off' || moment?.kind === 'pause') moment = moment.previous;
      const [block, before] = [moment?.lastWrite?.block, moment?.before?.().bytes.slice(0, BLOCK_SIZE)];
      const lastWrite = block !== undefined && before ? { block, before } : undefined;
      this.viewed = { key: version, lastWrite };
    }
    const isOff = this.visit ? this.visit.timeline.moment.kind === 'power off' : this.isPowerOff;
    return {
      store: observation.disk,
      volume: observation.volume,
      version: this.viewed,
      isRunning: this.state === 'running',
      lastWrite: this.viewed.lastWrite,
      cached: (block) => (isOff ? undefined : observation.cached(block)),
    };
  }

  enter(line: string): void {
    this.console.enter(line);
    this.pacer.wake();
  }

  cutPower(): void {
    this.session.machine.cutPower();
    this.pacer.stop();
    this.session.flush();
    this.noteChange('stopped');
  }

  boot(): void {
    this.session.machine.reboot();
    // Even while paused, the panels must leave the last run behind.
    this.session.machine.powerOn();
    this.pacer.wake();
  }

  showFsck(): void {
    this.note(fsckLines(this.observation.diskInUse));
  }

  stepWrite(): void {
    this.pacer.step(() => true);
  }

  /** To the write that clears the header, or without the log to the next write. */
  stepCommit(): void {
    this.pacer.step(() => this.watcher.lastWrite?.transaction.phase === 'clear');
  }

  /** Pauses the machine, and goes to its latest write. Undefined if it has never been switched on. */
  openTimeline(): Visit | undefined {
    const latest = this.visit ? undefined : this.activity.moments.latest();
    if (!latest) return this.visit;
    this.wasPaused = this.pacer.paused;
    this.pacer.setPaused(true);
    // Another kernel's open transaction is learnt by looking at it.
    this.session.machine.snapshot();
    const { current } = this.watcher;
    const last = current?.phase === 'open' && !this.isPowerOff ? addPause(latest, current) : latest;
    this.visit = new Visit(this.watcher, last, this.judge, this.console.controls, this.listener.redraw);
    return this.visit;
  }

  /** Running or paused, as it was. */
  returnToPresent(): void {
    if (!this.visit) return;
    this.visit.close();
    this.visit = undefined;
    this.console.showEarlier(undefined);
    this.pacer.setPaused(this.wasPaused);
  }

  /** Lines that are not the programs' output. In the past, the console has no place for them. */
  note(lines: readonly Span[]): void {
    if (this.visit) this.visit.timeline.notice = lines;
    else this.print(lines);
  }

  view(): MachineView {
    const { machine } = this.session;
    const past = this.visit?.timeline.past;
    this.console.showEarlier(past && this.activity.surroundingsAt(past.moment).printed);
    return past
      ? viewPast(machine, past, this.activity)
      : viewMachine(machine, this.watcher, this.activity, this.state === 'running');
  }

  /** A machine that is paused at the prompt looks as if the next command hangs. */
  consoleView(): ConsoleView {
    const { console, pacer, visit } = this;
    const { resume, step } = console.controls;
    const looksStuck =
      pacer.paused && !visit && !this.isPowerOff && (console.isAtPrompt || !console.transcript?.hasWrittenSinceLine);
    const advice = `The machine is paused. ${resume} lets it run, and ${step} makes one write.`;
    return looksStuck ? { ...console.view(), advice } : console.view();
  }

  /** What to say after a power cut, besides what it did. */
  protected adviceAfterCut(): string {
    return `${this.console.controls.back} goes back one write.`;
  }

  private noteChange(state: RunState): void {
    const { machine } = this.session;
    const { stop } = machine;
    const { reword, diskView } = this.console.controls;
    this.isIdle = state === 'idle';
    this.changes++;
    if (stop && stop !== this.reportedStop) {
      this.reportedStop = stop;
      if (stop.reason === 'power-cut')
        this.print([
          ...powerCutLines(stop.message, this.watcher, machine.logState()),
          span(this.adviceAfterCut(), 'dim'),
        ]);
      // A panic of their own kernel is what a student came to see, with the history still at hand.
      else if (stop.reason === 'panic' && !machine.isSimulated) this.print(stopLines(stop.message));
      // So is a disk that the kernel refuses.
      else if (stop.reason === 'damage')
        this.print([...stopLines(reword(stop.message)), span(`${diskView} shows this disk.`, 'dim')]);
      else this.listener.onStop(stop);
      this.activity.notePrinted();
    }
    this.listener.onChange(state);
  }

  private print(lines: readonly Span[]): void {
    for (const { text, style } of lines) this.console.scrollback.note(text, style);
  }
}

export function stopLines(message: string): Span[] {
  return message.split('\n').map((line, i) => span(line, i === 0 ? 'bad' : 'plain'));
}
