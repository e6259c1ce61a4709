// Resets a stopped QEMU for another boot.

import { PC } from '../../riscv/registers.js';
import type { GuestDebugger } from '../debugger.js';
import { MEMORY_BYTES, MEMORY_START } from '../inside/memory.js';
import type { QemuMonitor } from '../monitor.js';
import type { Qemu } from '../tools.js';

/** `mstatus`, `mie`, `mip`, `satp` and `stvec`. A reset leaves them as they were, but xv6 counts on the zeros of a cold start. */
const STALE_REGISTERS = [0x300, 0x304, 0x344, 0x180, 0x105];
/** `csrw REGISTER, zero` for each, and then `lui t0, 1; jr t0`, which jumps to where a reset begins. */
const CLEARING_CODE = Uint32Array.of(...STALE_REGISTERS.map((register) => (register << 20) | 0x1073), 0x12b7, 0x2_8067);
const CLEARING_CODE_AT = MEMORY_START + MEMORY_BYTES - CLEARING_CODE.byteLength;

/** Earlier versions do not reset all of their devices. */
export function canReset({ version = 0 }: Qemu): boolean {
  return version >= 702;
}

export async function reset(monitor: QemuMonitor, gdb: GuestDebugger): Promise<void> {
  await monitor.ask('system_reset');
  // QEMU resets just after it has answered, so before it answers again.
  await monitor.ask('query-status');
  await gdb.writeMemory(CLEARING_CODE_AT, new Uint8Array(CLEARING_CODE.buffer));
  await gdb.setRegisters([[PC, BigInt(CLEARING_CODE_AT)]]);
}
