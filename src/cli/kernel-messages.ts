import { fstatSync } from 'node:fs';
import { printError } from '../host/output.js';

/** Milliseconds: long enough for a reader like `head` to leave, and for us to find that out. */
const GRACE = 250;

/**
 * The kernel's messages, on their way to stderr. If stdout goes into a pipe of its own they wait a
 * moment, so that `xv6 -c usertests | head -1` ends without those of the tests that nobody wanted.
 */
export class KernelMessages {
  private readonly waiting: string[] = [];
  private dueAt = 0;
  private readonly mayWait: boolean;

  constructor() {
    const [output, errors] = [fstatSync(1), fstatSync(2)];
    this.mayWait = (output.isFIFO() || output.isSocket()) && output.ino !== errors.ino;
  }

  add(text: string): void {
    if (this.waiting.push(text) === 1) this.dueAt = Date.now() + GRACE;
    if (!this.mayWait) this.flush();
  }

  flushIfDue(): void {
    if (Date.now() >= this.dueAt) this.flush();
  }

  flush(): void {
    if (this.waiting.length > 0) printError(this.waiting.splice(0).join('\n'));
  }
}
