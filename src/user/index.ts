// All that a built-in program may import.

export { Random } from '../devices/random.js';
export { BLOCK_SIZE, blocksFor, getU32, setU32 } from '../format/block.js';
export { concatBytes, sameBytes } from '../format/bytes.js';
export { NAME_SIZE } from '../format/directory-entry.js';
export { HexDump, hexLines } from '../format/hex.js';
export { formatIndexTree, type IndexNode } from '../format/index-tree.js';
export { MAX_LINKS, ROOT_INODE, T_DEVICE, T_DIR, T_FILE, T_SYMLINK, TYPE_NAMES } from '../format/inode.js';
export { blocksUnder, decodeIndex, entryOf, LAYOUTS, type Layout, LEVEL_NAMES, slotOf } from '../format/layout.js';
export { decodeText, encodeText, NEWLINE, plural, printable } from '../format/text.js';
export * from '../kernel/abi.js';
export { cannotBoot, Failure, type FailureCode, failed } from '../kernel/failure.js';
export * from '../kernel/limits.js';
export { baseName, leadingFlags, wholeNumber } from './arguments.js';
export { transferEach } from './destination.js';
export { asksForHelp, printHelp, withHelp } from './help.js';
export { emit, filterFiles } from './input.js';
export { processTable } from './process-text.js';
export { defineProgram, type Program } from './program.js';
export { sys } from './stubs.js';
export type { Sys } from './sys.js';
