// Each character that is typed costs the guest an interrupt and an echo, and a request has about twenty. So where we
// can, we put the request into the agent's memory, and type only an empty line.

import { sameBytes } from '../../format/bytes.js';
import type { KernelReader } from '../inside/kernel-reader.js';
import type { GuestMemory } from '../inside/memory.js';

/** The agent keeps these bytes at the start of its mailbox. A request goes after them. */
const LABEL = Buffer.from('mailbox\0');

/** `address` is in the first process. Returns false if the request has to be typed. */
export function postRequest(line: string, address: number, reader: KernelReader, memory: GuestMemory): boolean {
  // A kernel with copy-on-write moves the page, so it is looked up each time.
  const physical = memory.isShared ? reader.physicalOfUser(address) : undefined;
  if (physical === undefined || !sameBytes(memory.read(physical, LABEL.length), LABEL)) return false;
  return memory.write(physical + LABEL.length, Buffer.from(line));
}
