// All that a machine has been given, boot by boot. A link to the page is made from this.

import type { Stop } from '../../devices/events.js';
import type { WatchedMachine } from '../../session/watched-machine.js';

export interface BootTranscript {
  /** Each has its newline, unless Ctrl-D ended it. `writes` is how many the boot had made when it was read. */
  readonly lines: { readonly text: string; readonly writes: number }[];
  /** Set if the same lines, given again without a pause, may not lead to the same state. */
  irregularity?: 'interrupted' | 'typed late';
  /** The writes that booting took, once it is over. */
  bootWrites?: number;
  end?: { readonly reason: Stop['reason']; readonly writes: number };
}

export class Transcript {
  readonly boots: BootTranscript[] = [];
  /** The simulated time at which a process began to wait for a line that had not been typed. */
  private awaitedSince: number | undefined = undefined;

  constructor(private readonly machine: WatchedMachine) {
    const { events } = machine;
    events.on('boot.start', () => {
      this.boots.push({ lines: [] });
      this.awaitedSince = undefined;
    });
    events.on('boot.done', () => {
      this.latest.bootWrites = machine.usage().writes;
    });
    events.on('machine.stop', ({ reason }) => {
      this.latest.end ??= { reason, writes: machine.usage().writes };
    });
  }

  /** Whether the disk has been written since a line was last read. */
  get hasWrittenSinceLine(): boolean {
    const { lines, bootWrites = Number.NEGATIVE_INFINITY } = this.latest;
    return this.machine.usage().writes > (lines.at(-1)?.writes ?? bootWrites);
  }

  noteWaiting(): void {
    this.awaitedSince ??= this.machine.clock.now;
  }

  noteLine(text: string): void {
    const { latest, machine } = this;
    latest.lines.push({ text, writes: machine.usage().writes });
    if (this.awaitedSince !== machine.clock.now) latest.irregularity ??= 'typed late';
    if (!text.endsWith('\n')) latest.irregularity = 'interrupted';
    this.awaitedSince = undefined;
  }

  noteInterrupt(): void {
    this.latest.irregularity = 'interrupted';
  }

  private get latest(): BootTranscript {
    return this.boots.at(-1) ?? { lines: [] };
  }
}
