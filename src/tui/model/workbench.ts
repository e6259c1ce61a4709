// One running machine with all that watches and paces it.

import type { Stop } from '../../devices/events.js';
import type { RunState } from '../../machine/simulator.js';
import type { Pace, Speed } from '../../session/pace.js';
import type { WatchedSession } from '../../session/watched-machine.js';
import type { TransactionSummary } from '../../watch/transaction.js';
import type { Watcher } from '../../watch/watcher.js';
import { type Span, span } from '../text.js';
import { Activity } from './activity.js';
import { fsckLines, powerCutLines } from './aftermath.js';
import type { ConsoleModel } from './console.js';
import { type MachineView, viewMachine } from './machine-view.js';

export interface WorkbenchListener {
  onChange(state: RunState): void;
  /** The machine has stopped for something other than a power cut. */
  onStop(stop: Stop): void;
  onError(error: unknown): void;
}

export class Workbench {
  readonly pacer: Pace;
  private readonly watcher: Watcher;
  private readonly activity: Activity;
  private reportedStop: Stop | undefined = undefined;

  constructor(
    readonly session: WatchedSession,
    private readonly console: ConsoleModel,
    speed: Speed,
    private readonly listener: WorkbenchListener,
  ) {
    this.watcher = session.machine.watch();
    this.activity = new Activity(session.machine.events, this.watcher);
    console.attach(session.machine);
    this.pacer = session.pace(speed, {
      onInput: () => console.feed(),
      onChange: (state) => this.noteChange(state),
      onError: listener.onError,
    });
  }

  get isPowerOff(): boolean {
    return this.session.machine.stop !== undefined;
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
    this.note(fsckLines(this.session.machine.image));
  }

  stepWrite(): void {
    this.pacer.step(() => true);
  }

  /** To the write that clears the header, or without the log to the next write. */
  stepCommit(): void {
    this.pacer.step(() => this.watcher.lastWrite?.transaction.phase === 'clear');
  }

  /** The oldest first, and last the one that is still open. */
  history(): TransactionSummary[] {
    const { watcher } = this;
    const open =
      watcher.current && !watcher.current.revisions && !this.isPowerOff ? [watcher.tell(watcher.current)] : [];
    return [...watcher.summaries(), ...open];
  }

  view(isRunning: boolean): MachineView {
    return viewMachine(this.session.machine, this.watcher, this.activity, isRunning);
  }

  private noteChange(state: RunState): void {
    const { machine } = this.session;
    if (machine.stop && machine.stop !== this.reportedStop) {
      this.reportedStop = machine.stop;
      if (machine.stop.reason === 'power-cut') this.note(powerCutLines(machine, this.watcher));
      // A panic of their own kernel is what a student came to see, with the history still at hand.
      else if (machine.stop.reason === 'panic' && !machine.isSimulated)
        this.note(machine.stop.message.split('\n').map((line, i) => span(line, i === 0 ? 'bad' : 'plain')));
      else this.listener.onStop(machine.stop);
    }
    this.listener.onChange(state);
  }

  private note(lines: readonly Span[]): void {
    for (const { text, style } of lines) this.console.scrollback.note(text, style);
  }
}
