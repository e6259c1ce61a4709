// What a panic means. The explanation is chosen from the call stack and the kernel's tables, and not from the message alone.

import { plural } from '../format/text.js';
import type { BufferEntry, KernelNames, KernelState, KernelTrap, PanicEvidence } from './kernel-state.js';

const MAX_BLOCKS_LISTED = 30;
const PAGE_SIZE = 4096n;
/** They lie at the top of the address space, each with a page above it that is not mapped. */
const KERNEL_STACKS = 0x3f_ff00_0000n;

/** By `scause`. */
const TRAP_CAUSES: Readonly<Record<number, string>> = {
  1: 'jump to',
  4: 'read from',
  5: 'read from',
  6: 'write to',
  7: 'write to',
  12: 'jump to',
  13: 'read from',
  15: 'write to',
};
const ILLEGAL_INSTRUCTION = 2;

export const SPINLOCK_PANIC = /^(acquire|sched locks)$/;

/** Sentences, and then lines of a table, which start with two spaces. */
type Explanation = string | ((evidence: PanicEvidence, names: KernelNames) => string[]);

const EXPLANATIONS: readonly (readonly [panic: RegExp, explanation: Explanation])[] = [
  [/freeing free block/, explainDoubleFree],
  [/bget: no buffers/, explainFullCache],
  [SPINLOCK_PANIC, explainSpinlock],
  [/^(release|pop_off)$/, 'release() was given a spinlock that this CPU does not hold.'],
  [/outside of trans/, explainUnloggedChange],
  [/^kerneltrap$/, ({ trap }) => [trap ? explainTrap(trap) : 'The kernel used a bad pointer, or ran out of stack.']],
  [
    /iget: no inodes/,
    'Every entry of the inode table is in use. Some calls take a reference to an inode, and do not release it with iput().',
  ],
  [/ialloc: no inodes/, 'The disk has no free inode.'],
  [/balloc: out of blocks/, 'The disk is full. Either FSSIZE is too small, or blocks are not freed.'],
  [/bmap: out of range/, 'bmap was asked for a block that MAXFILE allows, but has no place for it.'],
  [/too big a transaction/, 'One transaction changed more blocks than the log can hold.'],
  [/log\.committing/, 'end_op() was called during a commit, so this call has no begin_op() that matches it.'],
  [/ilock: no type/, 'The inode is free on the disk, but a name or a reference still leads to it.'],
  [/^ilock$/, 'ilock() was given a null pointer, or an inode whose reference has been released.'],
  [/^iunlock$/, 'iunlock() was given an inode that this process has not locked, or whose reference has been released.'],
  [/^(brelse|bwrite)$/, 'This process does not hold the buffer: it has been released already.'],
  [/invalid file system/, 'The kernel does not recognise the disk. Remove fs.img, and run make again.'],
  [
    /virtio_disk_intr status/,
    'The kernel asked for a block beyond the end of the disk, so it used something else as a block number.',
  ],
  [
    /could not find virtio disk/,
    'The kernel and its Makefile use different versions of virtio. Run make clean, and build again.',
  ],
  [
    /init exiting/,
    'The first process has exited. During boot, this means that /init could not be read: make fs.img again if NDIRECT has changed.',
  ],
];

export function panicLine({ message, trapFunction }: PanicEvidence): string {
  return `panic: ${message}${trapFunction ? `, in ${trapFunction}` : ''}`;
}

/** Empty for a panic that we do not know. */
export function explainPanic(evidence: PanicEvidence, names: KernelNames): string[] {
  const [, explanation = () => []] = EXPLANATIONS.find(([panic]) => panic.test(evidence.message)) ?? [];
  return typeof explanation === 'string' ? [explanation] : explanation(evidence, names);
}

export function isIllegalInstruction({ message, trap }: PanicEvidence): boolean {
  return message === 'kerneltrap' && (trap?.scause ?? ILLEGAL_INSTRUCTION) === ILLEGAL_INSTRUCTION;
}

function explainDoubleFree({ freedBlock: block }: PanicEvidence, names: KernelNames): string[] {
  if (block === undefined) return ['A block was freed twice.'];
  const owner = names.lastOwner(block);
  return [
    `Block ${block} was freed, but it is free already. ${owner ? `Its last owner was ${owner}.` : 'It has not been seen in any file.'}`,
  ];
}

function explainSpinlock({ message, spinlocks = [] }: PanicEvidence): string[] {
  const names = spinlocks.map(({ name }) => `"${name}"`).join(' or ');
  const it = names ? `the spinlock ${names}` : 'a spinlock';
  return [
    message === 'acquire'
      ? `This CPU tried to take ${it}, which it holds already.`
      : `The process went to sleep while it held ${it}. No spinlock may be held during a call that can wait, such as bread(), ilock() or end_op(), or after a system call has returned.`,
  ];
}

/** A block that two buffers have at once, in words. */
export function describeTwinBuffers({ buffers = [] }: KernelState): string | undefined {
  const blocks = buffers
    .filter(({ block, isValid, references }) => block !== 0 && (isValid || references > 0))
    .map(({ block }) => block);
  const twin = blocks.find((block, i) => blocks.indexOf(block) !== i);
  return twin === undefined
    ? undefined
    : `block ${twin} is in two buffers at once, so a change to one of them can be lost. bget must find the buffer that a block has, and must not let another process add one between its search and its choice of a free buffer`;
}

function explainFullCache({ state }: PanicEvidence, names: KernelNames): string[] {
  const used = state?.buffers?.filter(({ references }) => references > 0);
  if (!used) return ['Every buffer is in use. Each bread() needs a brelse().'];
  const isLogged = ({ block }: BufferEntry): boolean => state?.log?.homes.includes(block) ?? false;
  const held = used.filter((buffer) => buffer.holder !== undefined || !isLogged(buffer));
  const cause =
    2 * held.length > used.length
      ? `${plural(held.length, 'buffer')} came from bread() and did not go back with brelse():`
      : `The log has pinned ${used.length - held.length} of them, because the transaction is too large or never ends:`;
  const digits = Math.max(...used.map(({ block }) => String(block).length));
  return [
    `Every buffer is in use. ${cause}`,
    ...used.slice(0, MAX_BLOCKS_LISTED).map((buffer) => {
      const why = buffer.holder
        ? `locked by pid ${buffer.holder}`
        : isLogged(buffer)
          ? 'pinned by the log'
          : 'referenced';
      return `  block ${String(buffer.block).padStart(digits)}  ${names.block(buffer.block)}, ${why}`;
    }),
  ];
}

function explainUnloggedChange({ stack, state }: PanicEvidence): string[] {
  const has = (name: string): boolean => stack.some((frame) => frame.function === name);
  if (has('readi') && has('bmap'))
    return [
      'bmap allocated a block during a read. The block was inside the file, so it should have been found: bmap did not look where the write had stored its address, or the write did not store it.',
    ];
  if (stack.length === 0)
    return [
      'A block was changed outside a transaction. Either begin_op() is missing, or bmap allocated a block during a read.',
    ];
  if ((state?.log?.operations ?? 0) < 0)
    return ['end_op() has been called more often than begin_op(), so no transaction is open.'];
  return ['This call changed a block with no transaction open: before its begin_op(), or after its end_op().'];
}

function explainTrap({ scause, stval, isStackOverflow }: KernelTrap): string {
  if (isStackOverflow)
    return 'The kernel stack has overflowed. It has only 4096 bytes, for all local variables and all nested calls.';
  if (scause === ILLEGAL_INSTRUCTION) return 'The kernel tried to run an illegal instruction (scause 2).';
  const action = TRAP_CAUSES[scause];
  if (!action) return `The kernel caused an exception (scause ${scause}).`;
  let meaning = 'That address is not valid in the kernel.';
  if (stval < PAGE_SIZE) meaning = `This is a null pointer${stval > 0n ? `, plus an offset of ${stval}` : ''}.`;
  if (stval >> 24n === KERNEL_STACKS >> 24n && stval % PAGE_SIZE === 0n)
    meaning = 'This is just past the end of a kernel stack, so more was copied than a local buffer can hold.';
  return `The kernel tried to ${action} the address 0x${stval.toString(16)} (scause ${scause}). ${meaning}`;
}
