import { getSystemErrorMap } from 'node:util';
import type { Stop } from '../devices/events.js';

/** Something that the user asked for cannot be done. The message says why. */
export class UserError extends Error {
  /** Lines that follow the message. */
  details: readonly string[] = [];
}

/** The user's own kernel has stopped where a tool needed it to go on. The message is safe to print, and may have several lines. */
export class KernelStopped extends Error {
  constructor(readonly stop: Stop) {
    super(stop.message);
  }
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** The cause of a host error in plain words: "no space left on device". */
export function describeError(error: unknown): string {
  if (errorCode(error) === 'EISDIR') return 'it is a directory';
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

/** Runs host calls, and if one fails says what was being done: "cannot read x: permission denied". */
export function attempt<Result>(what: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    throw new UserError(`cannot ${what}: ${describeError(error)}`);
  }
}
