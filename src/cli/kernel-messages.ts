import { fstatSync } from 'node:fs';
import { printError } from '../host/output.js';

/** Milliseconds: long enough for a reader like `head` to leave, and the longest that a message waits. */
const GRACE = 100;
const LONGEST_WAIT = 2000;

/**
 * The kernel's messages, on their way to stderr. If stdout goes into a pipe of its own they wait a
 * moment, so that `xv6 -c usertests | head -1` ends without those of the tests that nobody wanted.
 */
export class KernelMessages {
  private readonly waiting: string[] = [];
  private since = 0;
  private firstOutputAt = Number.POSITIVE_INFINITY;
  private readonly mayWait = hasOwnPipe();

  add(text: string): void {
    if (this.waiting.push(text) === 1) this.since = Date.now();
    if (!this.mayWait) this.flush();
  }

  /** Only a write to stdout tells that its reader is still there. */
  flushIfDue(wroteOutput: boolean): void {
    const now = Date.now();
    if (wroteOutput) this.firstOutputAt = Math.min(this.firstOutputAt, now);
    if ((wroteOutput && now - this.firstOutputAt >= GRACE) || now - this.since >= LONGEST_WAIT) this.flush();
  }

  flush(): void {
    if (this.waiting.length > 0) printError(this.waiting.splice(0).join('\n'));
  }
}

function hasOwnPipe(): boolean {
  try {
    const [output, errors] = [fstatSync(1), fstatSync(2)];
    return (output.isFIFO() || output.isSocket()) && output.ino !== errors.ino;
  } catch {
    // Early versions of Node 20 cannot look at a Windows console.
    return false;
  }
}
