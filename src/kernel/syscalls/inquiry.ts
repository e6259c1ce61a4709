// System calls that xv6 lacks, for programs that look around: `df`, `bmap`, `ps`, `time` and `help`.

import { T_FREE } from '../../format/inode.js';
import type { FileSystemInfo, ProcessInfo, ProgramInfo, Usage } from '../abi.js';
import { type Failure, fail } from '../failure.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../proc/process.js';
import type { Task } from '../proc/task.js';

export function* statfs({ fs }: Kernel): Task<FileSystemInfo> {
  const freeBlocks = yield* fs.blocks.countFree();
  const freeInodes = (yield* fs.inodes.findAll((type) => type === T_FREE)).length;
  const { name: layout, maxFileSize } = fs.layout;
  return { superblock: { ...fs.superblock }, layout, maxFileSize, freeBlocks, freeInodes };
}

export function* readblock({ fs }: Kernel, _process: Process, block: number): Task<Uint8Array | Failure> {
  if (!Number.isInteger(block) || block < 0 || block >= fs.superblock.size) return fail('EINVAL');
  const buffer = yield* fs.cache.bread(block);
  const data = buffer.data.slice();
  fs.cache.brelse(buffer);
  return data;
}

export function processes({ scheduler }: Kernel): ProcessInfo[] {
  const describe = (process: Process): ProcessInfo => ({
    pid: process.pid,
    parent: process.parent?.pid ?? 0,
    name: process.name,
    state: process === scheduler.running ? 'running' : process.state,
    waitsFor: process.sleepingOn?.describe(),
    call: process.state === 'zombie' ? undefined : process.call,
    cwd: process.cwd?.inum,
    size: process.memory.size,
    kind: process.isRiscv ? 'riscv' : 'typescript',
  });
  return scheduler
    .processes()
    .map(describe)
    .sort((a, b) => a.pid - b.pid);
}

export function usage({ hardware }: Kernel): Usage {
  return { time: hardware.clock.now, ...hardware.counters };
}

export function programs(kernel: Kernel): ProgramInfo[] {
  return [...kernel.programs.values()].map(({ name, usage, summary }) => ({ name, usage, summary }));
}
