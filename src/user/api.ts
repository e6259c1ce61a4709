// What a user's program can import from 'xv6-sim'. All of it has to keep working in every release.

export { T_DEVICE, T_DIR, T_FILE, T_SYMLINK } from '../format/inode.js';
export { decodeText, encodeText } from '../format/text.js';
export {
  type Call,
  O_APPEND,
  O_CREATE,
  O_NOFOLLOW,
  O_RDONLY,
  O_RDWR,
  O_TRUNC,
  O_WRONLY,
  type Stat,
} from '../kernel/abi.js';
export { type Failure, type FailureCode, failed } from '../kernel/failure.js';
export { defineProgram, type Program } from './program.js';
export type { Sys } from './sys.js';
