// The loop that filters share: each named file in turn, or else standard input.

import type { Call } from '../kernel/abi.js';
import { failed } from '../kernel/failure.js';
import type { Sys } from './sys.js';

/** As much as xv6's programs read at a time. For `cat`, it decides how many transactions a copy takes. */
const CHUNK_SIZE = 512;

export interface Filter {
  readonly name: string;
  /** Where to complain. xv6's `wc` and `grep` use descriptor 1. */
  readonly errorFd: number;
  /** The bytes are only lent. */
  onChunk(chunk: Uint8Array): Call<unknown> | undefined;
  /** `path` is empty for standard input. */
  onEnd?(path: string): Call<unknown>;
}

/** Exits with status 1 at the first file that cannot be read. */
export function* filterFiles(sys: Sys, paths: readonly string[], filter: Filter): Call<void> {
  function* giveUp(problem: string): Call<never> {
    yield* sys.write(filter.errorFd, `${filter.name}: ${problem}\n`);
    return yield* sys.exit(1);
  }

  const buffer = new Uint8Array(CHUNK_SIZE);
  for (const path of paths.length > 0 ? paths : [undefined]) {
    const fd = path === undefined ? 0 : yield* sys.open(path);
    if (failed(fd)) return yield* giveUp(`cannot open ${path}`);
    for (;;) {
      const count = yield* sys.read(fd, buffer);
      if (failed(count)) return yield* giveUp('read error');
      if (count === 0) break;
      const work = filter.onChunk(buffer.subarray(0, count));
      if (work) yield* work;
    }
    if (filter.onEnd) yield* filter.onEnd(path ?? '');
    if (path !== undefined) yield* sys.close(fd);
  }
}

/** Writes to descriptor 1, or exits with status 1. As on xv6, only `cat` complains that nobody is there to read. */
export function* emit(sys: Sys, program: string, data: string | Uint8Array, missesReader = false): Call<void> {
  const written = yield* sys.write(1, data);
  if (!failed(written)) return;
  if (missesReader || (written.code !== 'EPIPE' && written.code !== 'EBADF'))
    yield* sys.warn(`${program}: write error`);
  yield* sys.exit(1);
}
