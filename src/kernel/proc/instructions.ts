// What a real CPU does for a process without the kernel. These are not system calls, but they
// need the process's memory or the clock, so they come through a trap all the same.

import type { Address } from '../abi.js';
import type { Kernel } from '../kernel.js';
import { type Handler, isAddress, isCount } from '../syscalls/arguments.js';
import { STACK_TOP } from './memory.js';
import type { Process } from './process.js';

export const MODELLED_INSTRUCTIONS = {
  compute(_kernel: Kernel, process: Process, microseconds: number): undefined {
    process.cpuOwed = Number.isFinite(microseconds) ? Math.max(1, Math.ceil(microseconds)) : 1;
    return undefined;
  },

  load(kernel: Kernel, process: Process, address: Address, length: number): Uint8Array {
    process.cpuOwed = 1;
    const bytes = isAddress(address) && isCount(length) ? process.memory.copyin(address, length) : undefined;
    if (!bytes) killForPageFault(kernel, process, 'load from', address);
    return bytes ?? new Uint8Array(0);
  },

  store(kernel: Kernel, process: Process, address: Address, bytes: Uint8Array): undefined {
    process.cpuOwed = 1;
    const stored = isAddress(address) && bytes instanceof Uint8Array && process.memory.copyout(address, bytes);
    if (!stored) killForPageFault(kernel, process, 'store to', address);
    return undefined;
  },

  stackPointer(_kernel: Kernel, process: Process): number {
    process.cpuOwed = 1;
    return STACK_TOP - 16;
  },
};

const byName = new Map(Object.entries(MODELLED_INSTRUCTIONS) as [string, Handler][]);

export function findInstruction(name: string): Handler | undefined {
  return byName.get(name);
}

export function killForPageFault(kernel: Kernel, process: Process, access: string, address: Address): void {
  const isWhole = typeof address === 'bigint' || Number.isInteger(address);
  const place = isWhole ? `0x${BigInt.asUintN(64, BigInt(address)).toString(16)}` : 'something that is not an address';
  kernel.blame(process, `page fault on a ${access} ${place}`);
}
