// The system calls, as a program sees them. Each is run with `yield*`, and returns a `Failure` if it fails.

import type {
  Address,
  Call,
  ChildExit,
  FileSystemInfo,
  ProcessInfo,
  ProgramInfo,
  Stat,
  Usage,
  UserCode,
  UserString,
} from '../kernel/abi.js';
import type { Failure } from '../kernel/failure.js';

export interface SystemCalls {
  /** Runs `child` in a new process, and returns its pid. Variables that `child` closes over are shared, not copied. */
  fork(child: (sys: Sys) => UserCode): Call<number | Failure>;
  exit(status: number): Call<never>;
  /** Waits for any child to exit. With an address, also stores the status there. */
  wait(address?: Address): Call<ChildExit | Failure>;
  kill(pid: number): Call<undefined | Failure>;
  /** Returns only if it fails. `argv` starts with the program's name. */
  exec(path: UserString, argv: readonly UserString[] | Address): Call<Failure>;
  getpid(): Call<number>;
  /** Moves the end of the heap, and returns where it was. */
  sbrk(bytes: number): Call<number | Failure>;
  /** A tick is a tenth of a second. */
  sleep(ticks: number): Call<undefined | Failure>;
  /** Ticks since power-on. */
  uptime(): Call<number>;

  /** `flags` is `O_RDONLY` unless given. */
  open(path: UserString, flags?: number): Call<number | Failure>;
  /** Returns how many bytes came, 0 at the end. An address needs a length. */
  read(fd: number, into: Uint8Array | Address, length?: number): Call<number | Failure>;
  /** Writes all of the data, or fails. An address needs a length. */
  write(fd: number, data: string | Uint8Array | Address, length?: number): Call<number | Failure>;
  close(fd: number): Call<undefined | Failure>;
  dup(fd: number): Call<number | Failure>;
  /** Returns the read end and the write end. With an address, also stores them there. */
  pipe(address?: Address): Call<[number, number] | Failure>;
  /** With an address, also stores xv6's `struct stat` there. */
  fstat(fd: number, address?: Address): Call<Stat | Failure>;
  /** Waits until the transaction that is in progress has been committed. */
  sync(): Call<undefined>;

  mkdir(path: UserString): Call<undefined | Failure>;
  mknod(path: UserString, major: number, minor: number): Call<undefined | Failure>;
  chdir(path: UserString): Call<undefined | Failure>;
  link(oldPath: UserString, newPath: UserString): Call<undefined | Failure>;
  unlink(path: UserString): Call<undefined | Failure>;
  symlink(target: UserString, path: UserString): Call<undefined | Failure>;
  readlink(path: UserString): Call<string | Failure>;

  statfs(): Call<FileSystemInfo>;
  /** Any block of the disk, through the buffer cache. */
  readblock(block: number): Call<Uint8Array | Failure>;
  processes(): Call<ProcessInfo[]>;
  usage(): Call<Usage>;
  /** The programs that the machine knows, whether or not the disk has their files. */
  programs(): Call<ProgramInfo[]>;

  /** For shells: tells the terminal that a command is wanted, and how the last one ended. */
  prompt(status: number): Call<undefined>;
  /** For the login shell: reads from the script, or else from the keyboard. */
  readcommand(into: Uint8Array): Call<number | Failure>;
  /** Makes this process and its later children a background job, which Ctrl-C spares. */
  detach(): Call<undefined>;
  /** Switches the machine off. `status` becomes the exit status of `xv6`. */
  halt(status: number, message?: string): Call<never>;
  /** Cuts the power once this many more writes are on the disk. */
  crash(afterWrites: number): Call<undefined | Failure>;
}

/** What a real program does without the kernel. */
export interface Instructions {
  /** Spends simulated time on the CPU. Other processes get their turns meanwhile. */
  compute(microseconds: number): Call<undefined>;
  /** Reads the process's own memory. A bad address kills it. */
  load(address: Address, length: number): Call<Uint8Array>;
  /** Writes the process's own memory. A bad address kills it. */
  store(address: Address, bytes: Uint8Array): Call<undefined>;
  stackPointer(): Call<number>;
}

/** Made of system calls, like a C library. */
export interface Helpers {
  /** Writes to descriptor 1. */
  print(text: string): Call<number | Failure>;
  /** Writes a line to descriptor 2. */
  warn(message: string): Call<void>;
  /** Warns, and exits with status 1. */
  die(message: string): Call<never>;
  stat(path: UserString): Call<Stat | Failure>;
  /** Like `stat`, but of a symbolic link itself. */
  lstat(path: UserString): Call<Stat | Failure>;
  /** All that is left to read from a descriptor. */
  readAll(fd: number): Call<Uint8Array | Failure>;
  readFile(path: UserString): Call<Uint8Array | Failure>;
  /** Creates or empties the file, then writes it: more than one transaction. */
  writeFile(path: UserString, data: string | Uint8Array): Call<undefined | Failure>;
  /** The entries in use, `.` and `..` included. */
  readdir(path: UserString): Call<{ name: string; inode: number }[] | Failure>;
  /** Like `exec`, but finds `argv[0]` as the shell does: as it is, then in the root. */
  execCommand(argv: readonly string[]): Call<Failure>;
}

export interface Sys extends SystemCalls, Instructions, Helpers {}
