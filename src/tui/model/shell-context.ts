import { DiskReader } from '../../format/disk-reader.js';
import { ROOT_INODE } from '../../format/inode.js';
import type { WatchedMachine } from '../../session/watched-machine.js';

/** The files as a process would find them, seen from outside the machine, so at no simulated I/O. */
export interface ShellContext {
  readonly reader: DiskReader;
  readonly cwd: number;
  /** The built-in programs that the machine knows. */
  readonly programs: readonly string[];
}

export function shellContextOf(machine: WatchedMachine, pid: number | undefined): ShellContext {
  const reader = DiskReader.afterRecovery(machine.image.store, machine.image.volume);
  return { reader, cwd: machine.cwdOf(pid) ?? ROOT_INODE, programs: machine.snapshot()?.programs ?? [] };
}
