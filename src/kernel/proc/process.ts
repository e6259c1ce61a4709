import type { UserCode } from '../abi.js';
import type { Failure } from '../failure.js';
import type { OpenFile } from '../fs/file.js';
import type { Inode } from '../fs/inode.js';
import { MAX_DESCRIPTORS } from '../limits.js';
import type { AddressSpace } from './memory.js';
import type { Task } from './task.js';

/** Something to sleep on until another process, or an interrupt, wakes its sleepers. */
export class Channel {
  /** The head of a list that goes on through `Process.nextSleeper`. */
  sleeper: Process | undefined = undefined;

  /** `kill` ends a sleep on an interruptible channel. The others always end soon by themselves. */
  constructor(
    readonly describe: () => string,
    readonly interruptible = false,
  ) {}
}

/** Where user code starts. It is called only once the process runs, so that what it throws is the process's fault. */
type Entry = () => UserCode;

export class Process {
  state: 'runnable' | 'sleeping' | 'zombie' = 'runnable';
  sleepingOn: Channel | undefined = undefined;
  nextSleeper: Process | undefined = undefined;
  /** Microseconds of CPU that it must be given before its code goes on. */
  cpuOwed = 0;

  /** Like a real process it has two stacks, so that neither side's exceptions reach the other. */
  userStack: UserCode | Entry | undefined = undefined;
  kernelStack: Task<unknown> | undefined = undefined;
  /** Whether its user code is a compiled program, and no TypeScript one. */
  isRiscv = false;
  /** The system call in progress, and what it will return. */
  call: string | undefined = undefined;
  callArgs: readonly unknown[] = [];
  /** A watcher's note of that call. */
  callRecord: unknown = undefined;
  result: unknown = undefined;
  /** The last call that failed since its program began, for the TUI's hints. */
  failedCall: { readonly call: string; readonly args: readonly unknown[]; readonly failure: Failure } | undefined =
    undefined;

  readonly files: (OpenFile | undefined)[] = new Array(MAX_DESCRIPTORS).fill(undefined);
  cwd: Inode | undefined = undefined;
  /** Log blocks that its file system operation has reserved and not yet used. */
  logReservation = 0;

  readonly childExited = new Channel(() => 'a child', true);
  killed = false;
  interrupted = false;
  exitStatus = 0;
  /** Ctrl-C spares background jobs, and shells that take commands from the user. */
  background = false;
  isShell = false;

  constructor(
    readonly pid: number,
    public name: string,
    public parent: Process | undefined,
    public memory: AddressSpace,
  ) {}
}
