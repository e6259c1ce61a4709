// Writing to the host without Node's streams. They queue in memory what they cannot write at
// once, and a running machine gives them no turn to drain.

import { writeSync } from 'node:fs';
import { ImageError } from '../format/volume.js';
import { describeError, errorCode } from './errors.js';
import { load, pause } from './runtime.js';

const BUFFER_SIZE = 64 * 1024;
/** The status that a shell gives a command that SIGPIPE ended. */
const BROKEN_PIPE = 141;

export class Output {
  private readonly buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  private used = 0;
  private isBroken = false;

  constructor(
    private readonly fd: number,
    private readonly name: string,
  ) {}

  write(data: Uint8Array | string): void {
    const longest = typeof data === 'string' ? 3 * data.length : data.length;
    if (this.used + longest > BUFFER_SIZE) this.flush();
    if (longest > BUFFER_SIZE) this.send(Buffer.from(data));
    else if (typeof data === 'string') this.used += this.buffer.write(data, this.used);
    else {
      this.buffer.set(data, this.used);
      this.used += data.length;
    }
  }

  /** Returns whether there was anything to write. */
  flush(): boolean {
    const { used } = this;
    this.used = 0;
    if (used > 0) this.send(this.buffer.subarray(0, used));
    return used > 0;
  }

  private send(data: Uint8Array): void {
    const console = windowsConsole(this.fd);
    if (console) {
      console.write(Buffer.from(data));
      return;
    }
    for (let done = 0; done < data.length && !this.isBroken; ) {
      try {
        done += writeSync(this.fd, data, done);
      } catch (error) {
        // Windows reports a pipe with no reader as the end of a file.
        if (errorCode(error) === 'EPIPE' || errorCode(error) === 'EOF') process.exit(BROKEN_PIPE);
        if (errorCode(error) === 'EAGAIN') pause(1);
        else {
          this.isBroken = true;
          throw new ImageError(`cannot write ${this.name}: ${describeError(error)}`);
        }
      }
    }
  }
}

/** A Windows console takes raw bytes to be in its old code page. Only Node's stream gives it Unicode. */
function windowsConsole(fd: number): NodeJS.WriteStream | undefined {
  if (process.platform !== 'win32' || (fd !== 1 && fd !== 2) || !load('node:tty').isatty(fd)) return undefined;
  return fd === 1 ? process.stdout : process.stderr;
}

export const stdout = new Output(1, 'to standard output');
const stderr = new Output(2, 'to standard error');

export function printLine(text: string): void {
  stdout.write(`${text}\n`);
  stdout.flush();
}

/** Standard output goes first, so that the two stay in order on one terminal. */
export function printError(text: string, end = '\n'): void {
  stdout.flush();
  stderr.write(text + end);
  stderr.flush();
}
