// A power cut at an earlier write, tried by a second machine on a scratch copy of the disk as it was then.

import { powerCutStop } from '../../watch/log-state.js';
import { type Moment, writeNumberOf } from '../../watch/moment.js';
import type { Observation } from '../../watch/observation.js';
import { bytesToRestore, type Past } from '../../watch/past.js';
import { span } from '../text.js';
import { powerCutLines } from './aftermath.js';
import { ConsoleModel } from './console.js';
import { logStateAt, type MachineView, viewPast } from './machine-view.js';
import { Workbench, type WorkbenchListener } from './workbench.js';

export class Trial extends Workbench {
  /** Throws if its machine cannot be made. The origin must stay at that moment until the trial is closed. */
  constructor(
    readonly origin: Workbench,
    readonly cut: Past,
    listener: WorkbenchListener,
  ) {
    const { controls } = origin.console;
    // Esc leaves a trial even from its own past.
    const toPresent = controls.toPresent === controls.leaveTrial ? controls.resume : controls.toPresent;
    const console = new ConsoleModel({ ...controls, toPresent });
    const session = origin.session.openTrial(bytesToRestore(cut.moment), (bytes) => console.scrollback.write(bytes));
    super(session, console, origin.pacer.speed, listener);
    session.machine.cutPower();
    this.reportedStop = session.machine.stop;

    const surroundings = origin.activity.surroundingsAt(cut.moment);
    const logState = logStateAt(origin.session.machine, cut, surroundings);
    const { superblock } = cut.volume;
    const { message } = powerCutStop(logState, superblock, cut.lastWrite?.block ?? 0, writeNumberOf(cut.moment));
    console.scrollback.continueFrom(surroundings.printed);
    console.editor.rememberAll(origin.console.editor);
    this.note([...powerCutLines(message, cut, logState), span(this.adviceAfterCut(), 'dim')]);
  }

  get hasBooted(): boolean {
    return this.activity.moments.count > 0;
  }

  override get observation(): Observation {
    return this.hasBooted ? super.observation : this.cut;
  }

  override get moment(): Moment | undefined {
    return super.moment ?? this.cut.moment;
  }

  override view(): MachineView {
    if (this.hasBooted) return super.view();
    const { processes, cache } = super.view();
    return { ...viewPast(this.origin.session.machine, this.cut, this.origin.activity, true), processes, cache };
  }

  close(): void {
    this.visit?.close();
    this.pacer.stop();
    this.session.machine.cutPower();
    this.reportedStop = this.session.machine.stop;
    void this.session.close();
  }

  protected override adviceAfterCut(): string {
    const { boot, leaveTrial } = this.console.controls;
    return `This trial is on a scratch disk. ${boot} boots it, and ${leaveTrial} drops it.`;
  }
}
