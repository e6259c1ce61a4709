// A session with the host's files: its image and its trace.

import type { EventType } from '../devices/events.js';
import type { LayoutName } from '../format/layout.js';
import type { MachineSettings, SimulatorOptions } from '../machine/simulator.js';
import { Session } from '../session/session.js';
import { openDisk } from './images/image-file.js';
import { deferOnHost } from './runtime.js';
import { TraceFile } from './trace-file.js';

export interface SessionSettings extends MachineSettings {
  readonly image?: string;
  readonly layout?: LayoutName;
  readonly trace?: { readonly path: string; readonly types: readonly EventType[] };
}

export class FileSession extends Session {
  readonly imagePath: string | undefined;
  private readonly trace: TraceFile | undefined;

  constructor(settings: SessionSettings & SimulatorOptions) {
    super(openDisk(settings.image, { layout: settings.layout }), settings, deferOnHost);
    this.imagePath = settings.image;
    this.trace = settings.trace && new TraceFile(settings.trace.path, this.machine.events, settings.trace.types);
    if (settings.image !== undefined) this.warnOfDamage();
  }

  override flush(): void {
    super.flush();
    this.trace?.flush();
  }

  override close(): void {
    this.trace?.close();
    super.close();
  }
}
