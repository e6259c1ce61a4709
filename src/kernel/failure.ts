// How a system call fails. xv6 returns -1 and keeps the cause to itself; we tell it.

const REASONS = {
  E2BIG: 'too many or too long arguments',
  EAGAIN: 'the process table is full',
  EBADF: 'bad file descriptor',
  ECHILD: 'no child to wait for',
  EEXIST: 'the name exists',
  EFAULT: 'bad address',
  EFBIG: 'the file would be too large',
  EINTR: 'the process was killed',
  EINVAL: 'invalid argument',
  EISDIR: 'it is a directory',
  ELOOP: 'too many symbolic links',
  EMFILE: 'no free file descriptor',
  EMLINK: 'too many links',
  ENAMETOOLONG: 'the path is too long',
  ENFILE: 'too many files are open',
  ENODEV: 'no such device',
  ENOENT: 'no such file or directory',
  ENOEXEC: 'not a program',
  ENOMEM: 'out of memory',
  ENOSPC: 'no space on the disk',
  ENOTDIR: 'not a directory',
  ENOTEMPTY: 'the directory is not empty',
  EPERM: 'a directory cannot be linked',
  EPIPE: 'nobody reads the pipe',
  ESRCH: 'no such process',
} as const;

export type FailureCode = keyof typeof REASONS;

export class Failure {
  /** The cause in plain words. */
  readonly reason: string;

  constructor(readonly code: FailureCode) {
    this.reason = REASONS[code];
  }

  toString(): string {
    return this.reason;
  }
}

export function fail(code: FailureCode): Failure {
  return new Failure(code);
}

export function failed(result: unknown): result is Failure {
  return result instanceof Failure;
}

/** What to say when a program that the boot needs will not run. */
export function cannotBoot(program: string, failure: Failure): string {
  return `cannot run ${program}: ${failure.reason}; add the programs with xv6 put IMAGE --programs`;
}
