// Boots a student's kernel quickly. A QEMU is used again, and a kernel gets little memory, unless it cannot boot like that.

import { KernelDown, type KernelUnderTest, Undecided } from '../../check/kernel-under-test.js';
import type { Image } from '../../format/volume.js';
import type { OwnKernel } from '../machine.js';
import type { Agent } from './agent.js';
import { AgentGuest } from './agent-guest.js';

/** Milliseconds for which a QEMU waits for another boot. */
const LONGEST_IDLE = 2000;

export function agentBooter(kernel: OwnKernel, agent: Agent): KernelUnderTest['boot'] {
  const idle = new Map<AgentGuest, NodeJS.Timeout>();
  let hasSmallMemory: boolean | undefined;

  function park(guest: AgentGuest): void {
    const timer = setTimeout(() => idle.delete(guest) && guest.powerOff(), LONGEST_IDLE);
    idle.set(guest, timer);
  }

  async function boot(image: Image, isSmall: boolean): Promise<AgentGuest> {
    const [[used, timer] = []] = idle;
    clearTimeout(timer);
    try {
      if (used && idle.delete(used)) return await used.boot(image, isSmall);
    } catch (error) {
      // Only a cold start can show that the kernel is at fault.
      if (!(error instanceof KernelDown || error instanceof Undecided)) throw error;
    }
    return new AgentGuest(kernel, agent, image, park).boot(image, isSmall);
  }

  return async (image) => {
    if (hasSmallMemory !== undefined) return boot(image, hasSmallMemory);
    try {
      const guest = await boot(image, true);
      hasSmallMemory = true;
      return guest;
    } catch (error) {
      if (!(error instanceof KernelDown)) throw error;
      hasSmallMemory = false;
      return boot(image, false);
    }
  };
}
