// A machine with what ties it to the host: its image file and its trace.

import type { EventType } from '../../devices/events.js';
import type { LayoutName } from '../../format/layout.js';
import { damageMessage } from '../../format/problems.js';
import {
  type MachineSettings,
  type RunLimits,
  type RunState,
  Simulator,
  type SimulatorOptions,
} from '../../machine/simulator.js';
import { checkDisk } from '../../tools/fsck/index.js';
import { type OpenImage, openDisk } from '../images/image-file.js';
import type { Pace, PacerListener, Speed } from './pace.js';
import { Pacer } from './pacer.js';
import { TraceFile } from './trace-file.js';
import type { WatchedSession } from './watched-machine.js';

export interface SessionSettings extends MachineSettings {
  readonly image?: string;
  readonly layout?: LayoutName;
  readonly trace?: { readonly path: string; readonly types: readonly EventType[] };
}

export class Session implements WatchedSession {
  readonly machine: Simulator;
  readonly imagePath: string | undefined;
  private readonly image: OpenImage;
  private readonly trace: TraceFile | undefined;

  constructor(settings: SessionSettings & SimulatorOptions) {
    this.imagePath = settings.image;
    this.image = openDisk(settings.image, { layout: settings.layout });
    this.machine = new Simulator(this.image, settings);
    this.trace = settings.trace && new TraceFile(settings.trace.path, this.machine.events, settings.trace.types);
    if (settings.image !== undefined) this.warnOfDamage();
  }

  /** Runs the machine for a while. Afterwards the files hold all that it has done. */
  run(limits?: RunLimits): RunState {
    const state = this.machine.run(limits);
    this.flush();
    return state;
  }

  pace(speed: Speed, listener: PacerListener): Pace {
    return new Pacer(this, speed, listener);
  }

  flush(): void {
    this.image.flush();
    this.trace?.flush();
  }

  close(): void {
    this.trace?.close();
    this.image.close();
  }

  /** The kernel cannot see all damage: it would hand out a file's block that the bitmap marks free. */
  private warnOfDamage(): void {
    const [fault] = checkDisk(this.image.store, this.image.volume).faults;
    const { events } = this.machine;
    if (!fault) return;
    const leave = events.on('boot.done', () => {
      events.emit('kernel.message', { text: `warning: ${damageMessage(fault.message)}` });
      leave();
    });
  }
}
