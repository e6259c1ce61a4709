import { must, reporting } from '../src/user/checks.js';
import { type Call, defineProgram, O_CREATE, O_WRONLY, type Sys } from '../src/user/index.js';

export default defineProgram({
  name: 'forphan',
  usage: 'forphan',
  summary: 'keep an unlinked file open; cut the power to see boot free it',
  main: (sys) =>
    reporting(function* () {
      const name = `orphan${yield* sys.getpid()}`;
      const fd = yield* must.open(name, O_CREATE | O_WRONLY);
      yield* must.write(fd, 'nobody can name me\n');
      yield* must.unlink(name);
      yield* holdOrphan(sys, 'forphan', (yield* must.fstat(fd)).inode);
    }),
});

export function* holdOrphan(sys: Sys, program: string, inode: number): Call<never> {
  yield* sys.print(`${program}: inode ${inode} has no name now; cut the power to see boot reclaim it\n`);
  for (;;) yield* sys.sleep(1_000_000);
}
