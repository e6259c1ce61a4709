// The pace of a kernel under QEMU, which is set by holding its writes back. It cannot go faster than
// it does, so every speed but `slow` is the same. Paused, it still runs as far as its next write.

import { Pace, type PacerListener, SLOW_WRITE, type Speed } from '../session/pace.js';
import type { QemuMachine } from './machine.js';

/** Milliseconds. One report for all the requests in that time keeps the way of each short. */
const REPORT_INTERVAL = 30;

export class QemuPacer extends Pace {
  private nextWriteAt = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private isChangeDue = false;

  constructor(
    private readonly machine: QemuMachine,
    speed: Speed,
    private readonly listener: PacerListener,
    private readonly flush: () => void,
  ) {
    super(speed);
    machine.driver = {
      admitsWrite: () => this.admitsWrite(),
      onInput: () => listener.onInput(),
      onChange: (request) => this.onChange(request),
    };
  }

  wake(): void {
    // As with our machine, nothing happens before the caller has finished.
    setImmediate(() => this.reporting(() => this.machine.resume()));
    this.onChange();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.steps.clear();
  }

  private admitsWrite(): boolean {
    const wait = this.speed === 'slow' && !this.paused ? this.nextWriteAt - performance.now() : 0;
    const admits = this.paused ? this.steps.arePending : wait <= 0;
    if (admits) return true;
    clearTimeout(this.timer);
    if (wait > 0) this.timer = setTimeout(() => this.wake(), wait);
    this.onChange();
    return false;
  }

  private onChange(request?: 'read' | 'write'): void {
    if (request === 'write') {
      if (this.speed === 'slow') this.nextWriteAt = performance.now() + SLOW_WRITE;
      this.steps.wrote();
    }
    if (this.isChangeDue) return;
    this.isChangeDue = true;
    setTimeout(() => this.reporting(() => this.report()), request && !this.paused ? REPORT_INTERVAL : 1);
  }

  private report(): void {
    const { machine } = this;
    this.isChangeDue = false;
    this.flush();
    const isIdle = machine.wantsCommand && machine.diskQueue().length === 0 && machine.console.keyboard.isEmpty;
    if (isIdle || machine.stop) this.steps.clear();
    this.listener.onChange(machine.stop ? 'stopped' : isIdle ? 'idle' : 'busy');
  }

  private reporting(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.listener.onError(error);
    }
  }
}
