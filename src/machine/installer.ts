import { sameBytes } from '../format/bytes.js';
import { encodeStub, isElf } from '../format/executable.js';
import { cannotBoot, defineProgram, failed, type Program } from '../user/index.js';

/** A first process that puts the user's programs on the disk, and then becomes the real `/init`. */
export function installer(programs: readonly Program[]): Program {
  return defineProgram({
    name: 'init',
    *main(sys) {
      for (const { name } of programs) {
        const stub = encodeStub(name);
        const present = yield* sys.readFile(`/${name}`);
        if (!failed(present) && (sameBytes(present, stub) || isElf(present))) continue;
        // An empty file may be what a power cut left of an earlier try.
        const isFree = failed(present) ? present.code === 'ENOENT' : present.length === 0;
        const failure = isFree ? yield* sys.writeFile(`/${name}`, stub) : 'another file has that name';
        if (failure) yield* sys.halt(2, `cannot put the program ${name} on the disk: ${failure}`);
      }
      yield* sys.halt(2, cannotBoot('/init', yield* sys.exec('/init', ['init'])));
    },
  });
}
