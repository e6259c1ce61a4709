// A first process that puts the user's programs on the disk, and then becomes the real `/init`.

import { blocksFor } from '../format/block.js';
import { sameBytes } from '../format/bytes.js';
import { decodeStub, encodeStub, isElf } from '../format/executable.js';
import { blocksTaken, LAYOUTS } from '../format/layout.js';
import { type Call, cannotBoot, defineProgram, type Failure, failed, type Program, type Sys } from '../user/index.js';

export interface Binary {
  readonly name: string;
  readonly bytes: Uint8Array;
  /** What the xv6 that it was built for would give it. */
  readonly stackPages?: number;
}

type Problem = string | Failure | undefined;

const NAME_IS_TAKEN = 'another file has that name';

/** Undefined if there is nothing to install. */
export function installer(programs: readonly Program[], binaries: readonly Binary[]): Program | undefined {
  if (programs.length + binaries.length === 0) return undefined;
  return defineProgram({
    name: 'init',
    *main(sys) {
      for (const each of [...programs, ...binaries]) {
        const problem = yield* 'main' in each ? installStub(sys, each.name) : installBinary(sys, each);
        if (problem) yield* sys.halt(2, `cannot put the program ${each.name} on the disk: ${problem}`);
      }
      yield* sys.halt(2, cannotBoot('/init', yield* sys.exec('/init', ['init'])));
    },
  });
}

/** An empty file, which may be what a power cut left of an earlier try, counts as none. */
function* contentOf(sys: Sys, name: string): Call<Uint8Array | Failure> {
  const present = yield* sys.readFile(`/${name}`);
  return failed(present) && present.code === 'ENOENT' ? new Uint8Array(0) : present;
}

function* installStub(sys: Sys, name: string): Call<Problem> {
  const [stub, present] = [encodeStub(name), yield* contentOf(sys, name)];
  if (failed(present)) return NAME_IS_TAKEN;
  if (sameBytes(present, stub) || isElf(present)) return undefined;
  return present.length === 0 ? yield* sys.writeFile(`/${name}`, stub) : NAME_IS_TAKEN;
}

/** It takes the place of a program of that name, and of nothing else. */
function* installBinary(sys: Sys, { name, bytes }: Binary): Call<Problem> {
  const present = yield* contentOf(sys, name);
  if (failed(present) || (present.length > 0 && !isElf(present) && !decodeStub(present))) return NAME_IS_TAKEN;
  if (sameBytes(present, bytes)) return undefined;

  // Asked first, so that the old program is not lost for one that does not fit.
  const { layout, maxFileSize, freeBlocks } = yield* sys.statfs();
  if (bytes.length > maxFileSize) return `it has ${bytes.length} bytes, and a file here holds ${maxFileSize}`;
  const needed = blocksTaken(LAYOUTS[layout], blocksFor(bytes.length));
  if (needed > freeBlocks) return `it takes ${needed} blocks, and ${freeBlocks} are free`;
  // A new inode, so that other names of the old program keep it.
  yield* sys.unlink(`/${name}`);
  return yield* sys.writeFile(`/${name}`, bytes);
}
