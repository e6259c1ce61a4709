import type { WatchedMachine } from '../session/watched-machine.js';
import { UserError } from './errors.js';

/** Its details say what the machine was doing. */
export class TimedOut extends UserError {}

/** Adds those details to a timeout, and throws the error on. */
export async function rethrowWithDetails(error: unknown, machine: Pick<WatchedMachine, 'whereabouts'>): Promise<never> {
  if (error instanceof TimedOut) error.details = (await machine.whereabouts?.()) ?? [];
  throw error;
}

/** The longest wait that `setTimeout` can do. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** A limit on wall time. Busy code calls `check`; waiting code races against it. */
export class Deadline {
  private readonly at: number;

  constructor(private readonly seconds = Number.POSITIVE_INFINITY) {
    this.at = Date.now() + seconds * 1000;
  }

  get hasPassed(): boolean {
    return Date.now() >= this.at;
  }

  check(): void {
    if (this.hasPassed) throw this.error();
  }

  async race<Result>(work: Promise<Result>): Promise<Result> {
    const left = this.at - Date.now();
    if (left > LONGEST_TIMER) return work;
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(this.error()), left);
    });
    return Promise.race([work, expiry]).finally(() => clearTimeout(timer));
  }

  private error(): TimedOut {
    return new TimedOut(`timed out after ${this.seconds} s`);
  }
}
