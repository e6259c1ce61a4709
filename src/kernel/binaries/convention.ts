// From a compiled program's registers to the arguments of the kernel's one set of system calls, and back.

import { T_DEVICE } from '../../format/inode.js';
import type { Hart } from '../../riscv/hart.js';
import { A0 } from '../../riscv/registers.js';
import { type ChildExit, O_CREATE, O_NOFOLLOW, O_RDWR, O_TRUNC, O_WRONLY } from '../abi.js';
import { failed } from '../failure.js';
import type { Process } from '../proc/process.js';
import type { CallNumbers } from './call-numbers.js';

const STOCK_FLAGS = O_WRONLY | O_RDWR | O_CREATE | O_TRUNC;
const SBRK_LAZY = 2;

export class Caller {
  constructor(
    private readonly hart: Hart,
    private readonly process: Process,
    private readonly numbers: CallNumbers,
  ) {}

  /** Undefined for a call that a compiled program cannot make here. `fork` has none of its own. */
  argumentsOf(name: string): unknown[] | undefined {
    // biome-ignore format: a table
    switch (name) {
      case 'fork': case 'getpid': case 'uptime': case 'sync':
        return [];
      case 'exit': case 'kill': case 'sleep': case 'dup': case 'close':
        return [this.int(0)];
      case 'pipe': case 'chdir': case 'unlink': case 'mkdir':
        return [this.pointer(0)];
      case 'exec': case 'link': case 'symlink':
        return [this.pointer(0), this.pointer(1)];
      case 'wait':  return [this.pointer(0) || undefined];
      case 'read':  return [this.int(0), this.pointer(1), this.readLength()];
      case 'write': return [this.int(0), this.pointer(1), this.int(2)];
      case 'fstat': return [this.int(0), this.pointer(1)];
      case 'open':  return [this.pointer(0), this.openFlags()];
      case 'mknod': return [this.pointer(0), this.short(1), this.short(2)];
      case 'sbrk':  return [this.growth(), this.numbers.hasLazySbrk && this.int(1) === SBRK_LAZY];
      default:      return undefined;
    }
  }

  /** Whatever else a call has to tell is in the process's memory by now. */
  returnFrom(name: string, result: unknown): void {
    let value = typeof result === 'number' ? result : 0;
    if (failed(result)) value = -1;
    else if (name === 'wait') value = (result as ChildExit).pid;
    this.hart.setNumber(A0, value);
  }

  private int(index: number): number {
    return this.hart.word(A0 + index);
  }

  private short(index: number): number {
    return (this.int(index) << 16) >> 16;
  }

  private pointer(index: number): number {
    return this.hart.number(A0 + index);
  }

  /** The student picks the bit for O_NOFOLLOW, so it is whichever one stock xv6 lacks. */
  private openFlags(): number {
    const flags = this.int(1);
    return (flags & STOCK_FLAGS) | (this.numbers.hasSymlink && flags & ~STOCK_FLAGS ? O_NOFOLLOW : 0);
  }

  /** xv6 leaves the heap alone, and succeeds, if it is asked to shrink below zero. */
  private growth(): number {
    return this.process.memory.size + this.int(0) < 0 ? 0 : this.int(0);
  }

  /** xv6 checks only the bytes that it copies, so a program may ask for more than its memory has room for. */
  private readLength(): number {
    const length = this.int(2);
    const room = this.process.memory.reach(this.pointer(1), length, 'write');
    const { inode, offset = 0 } = this.process.files[this.int(0)] ?? {};
    const overflows = inode !== undefined && inode.type !== T_DEVICE && inode.size - offset > room;
    return room === 0 || overflows ? length : room;
  }
}
