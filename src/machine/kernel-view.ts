// What our kernel can tell a watcher that the disk cannot.

import type { Kernel } from '../kernel/kernel.js';
import type { KernelView } from '../watch/watcher.js';
import { CallRecord } from './calls.js';

/** A reboot makes a new kernel, so it is asked for each time. */
export function kernelViewOf(kernel: () => Kernel): KernelView {
  return {
    isOurs: true,
    cached: (home) => kernel().fs.log.blocks.find(({ block }) => block === home),

    causeOf(pid) {
      const { scheduler } = kernel();
      const process =
        scheduler.running?.pid === pid ? scheduler.running : scheduler.processes().find((each) => each.pid === pid);
      if (!process) return undefined;
      // A call logs many blocks, and is recorded at the first.
      process.callRecord ??= new CallRecord(process);
      return process.callRecord as CallRecord;
    },
  };
}
