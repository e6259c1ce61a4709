// The ways a machine stops against its will, each with its exit status and what to tell the user.

import type { Stop } from '../devices/events.js';
import { damageMessage } from '../format/problems.js';
import { messageOf, printable } from '../format/text.js';
import { ImageError } from '../format/volume.js';
import type { ProcessInfo } from '../kernel/abi.js';
import { DiskDamage } from '../kernel/faults.js';

export function faultStop(error: unknown): Stop {
  const cause = printable(messageOf(error));
  if (error instanceof DiskDamage) {
    return { reason: 'damage', status: 2, message: damageMessage(cause) };
  }
  if (error instanceof ImageError) return { reason: 'host-error', status: 2, message: cause };
  return { reason: 'panic', status: 70, message: `panic: ${cause}` };
}

export function deadlockStop(processes: readonly ProcessInfo[]): Stop {
  const lines = processes
    .filter(({ state }) => state === 'sleeping')
    .map(
      ({ pid, name, waitsFor, call }) =>
        `  pid ${pid} (${printable(name)}) waits for ${waitsFor}${call ? `, in ${call}` : ''}`,
    );
  return { reason: 'deadlock', status: 1, message: ['every process is blocked forever:', ...lines].join('\n') };
}
