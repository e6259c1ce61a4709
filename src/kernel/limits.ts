// The sizes of the kernel's tables, as in xv6.

export const MAX_PROCESSES = 64;
export const MAX_DESCRIPTORS = 16;
export const MAX_OPEN_FILES = 100;
export const MAX_ACTIVE_INODES = 50;
export const MAX_DEVICES = 10;
export const CACHE_BUFFERS = 30;
export const PIPE_SIZE = 512;

/** Counting the program's name. */
export const MAX_ARGUMENTS = 31;
/** A path and the zero that ends it must fit in this many bytes. */
export const MAX_PATH = 128;
/** How many symbolic links one lookup follows. */
export const MAX_SYMLINKS = 10;

export { PAGE_SIZE } from '../riscv/mmu.js';
/** 4 MiB. */
export const MAX_STACK_PAGES = 1024;
export const POINTER_SIZE = 8;
export const STACK_ALIGNMENT = 16;
export const MEMORY_SIZE = 128 * 1024 * 1024;

/** Microseconds between timer interrupts. */
export const TICK = 100_000;
