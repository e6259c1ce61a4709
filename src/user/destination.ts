import { T_DIR } from '../format/inode.js';
import type { Call } from '../kernel/abi.js';
import { failed } from '../kernel/failure.js';
import { baseName } from './arguments.js';
import type { Sys } from './sys.js';

/** The arguments of `cp` and `mv`: two paths, or several and a directory. `transfer` returns a problem, if any. */
export function* transferEach(
  sys: Sys,
  program: string,
  args: readonly string[],
  transfer: (from: string, to: string) => Call<string | undefined>,
): Call<number> {
  if (args.length < 2) return yield* sys.die(`usage: ${program} from... to`);
  const [sources, destination] = [args.slice(0, -1), args[args.length - 1]];
  const stat = yield* sys.stat(destination);
  const isDirectory = !failed(stat) && stat.type === T_DIR;
  if (sources.length > 1 && !isDirectory) return yield* sys.die(`${program}: ${destination} is not a directory`);
  for (const source of sources) {
    const problem = yield* transfer(source, isDirectory ? `${destination}/${baseName(source)}` : destination);
    if (problem) return yield* sys.die(`${program}: ${problem}`);
  }
  return 0;
}
