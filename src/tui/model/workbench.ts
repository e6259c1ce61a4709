// One running machine with all that watches and paces it.

import type { Stop } from '../../devices/events.js';
import { Pacer, type Speed } from '../../host/session/pacer.js';
import type { Session } from '../../host/session/session.js';
import type { RunState } from '../../machine/simulator.js';
import type { Span } from '../text.js';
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
  readonly pacer: Pacer;
  private readonly activity: Activity;
  private reportedStop: Stop | undefined = undefined;

  constructor(
    readonly session: Session,
    private readonly console: ConsoleModel,
    speed: Speed,
    private readonly listener: WorkbenchListener,
  ) {
    this.activity = new Activity(session.machine);
    console.attach(session.machine);
    this.pacer = new Pacer(session, speed, {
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
    this.pacer.wake();
  }

  showFsck(): void {
    this.note(fsckLines(this.session.machine));
  }

  view(): MachineView {
    return viewMachine(this.session.machine, this.activity);
  }

  private noteChange(state: RunState): void {
    const { machine } = this.session;
    if (machine.stop && machine.stop !== this.reportedStop) {
      this.reportedStop = machine.stop;
      if (machine.stop.reason === 'power-cut') this.note(powerCutLines(machine));
      else this.listener.onStop(machine.stop);
    }
    this.listener.onChange(state);
  }

  private note(lines: readonly Span[]): void {
    for (const { text, style } of lines) this.console.scrollback.note(text, style);
  }
}
