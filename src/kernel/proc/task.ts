/** Kernel code on a process's kernel stack. It yields to give up the CPU, and is called with `yield*`. */
export interface Task<Result = void> {
  next(): IteratorResult<void, Result>;
  [Symbol.iterator](): Task<Result>;
}

/**
 * A task that is already over. The busiest calls, like a `bread` that hits the cache, return one
 * when they need not wait: to the caller it is all the same, and it is far cheaper than a generator.
 */
export class Finished<Result> implements Task<Result> {
  private readonly result: IteratorReturnResult<Result>;

  constructor(value: Result) {
    this.result = { value, done: true };
  }

  next(): IteratorReturnResult<Result> {
    return this.result;
  }

  [Symbol.iterator](): this {
    return this;
  }
}

export const DONE: Task = new Finished(undefined);
