import {
  expectBytes,
  expectEqual,
  fails,
  inParallel,
  must,
  readSome,
  reporting,
  tolerate,
} from '../src/user/checks.js';
import { type Call, defineProgram, O_CREATE, O_RDWR, Random, sys, T_SYMLINK } from '../src/user/index.js';

const DIRECTORY = '/testsymlink';

function at(name: string): string {
  return `${DIRECTORY}/${name}`;
}

export default defineProgram({
  name: 'symlinktest',
  usage: 'symlinktest',
  summary: "the lab's test of symbolic links",
  *main() {
    for (const name of 'abc1234zy') yield* sys.unlink(at(name));
    yield* sys.unlink(DIRECTORY);
    const first = yield* runPart('test symlinks', testLinks);
    const second = yield* runPart('test concurrent symlinks', testRaces);
    return first || second;
  },
});

function* runPart(title: string, checks: () => Call<void>): Call<number> {
  yield* sys.print(`Start: ${title}\n`);
  const status = yield* reporting(checks);
  yield* sys.print(`${title}: ${status === 0 ? 'ok' : 'failed'}\n`);
  return status;
}

function* testLinks(): Call<void> {
  tolerate('mkdir', yield* sys.mkdir(DIRECTORY), 'EEXIST');
  const file = yield* must.open(at('a'), O_CREATE | O_RDWR);
  yield* must.symlink(at('a'), at('b'));
  yield* must.write(file, 'abcd');
  expectEqual('the type of the link itself', (yield* must.lstat(at('b'))).type, T_SYMLINK);
  const viaLink = yield* must.open(at('b'), O_RDWR);
  expectBytes('what the link reads as', yield* readSome(viaLink, 8), 'abcd');

  yield* must.unlink(at('a'));
  yield* fails('ENOENT').open(at('b'), O_RDWR);
  yield* must.symlink(at('b'), at('a'));
  yield* fails('ELOOP').open(at('b'), O_RDWR);
  yield* must.symlink(at('nonexistent'), at('c'));

  for (const step of [1, 2, 3]) yield* must.symlink(at(`${step + 1}`), at(`${step}`));
  yield* must.close(file);
  yield* must.close(viaLink);
  const end = yield* must.open(at('4'), O_CREATE | O_RDWR);
  const start = yield* must.open(at('1'), O_RDWR);
  yield* must.write(start, '#');
  expectBytes('the file at the end of the chain', yield* readSome(end, 8), '#');
  yield* must.close(end);
  yield* must.close(start);
}

function* testRaces(): Call<void> {
  yield* must.close(yield* must.open(at('z'), O_CREATE | O_RDWR));
  yield* inParallel(2, function* (child) {
    const random = new Random(child);
    for (let step = 0; step < 100; step++) {
      if (random.below(3) > 0) {
        tolerate('unlink', yield* sys.unlink(at('y')), 'ENOENT');
        continue;
      }
      tolerate('symlink', yield* sys.symlink(at('z'), at('y')), 'EEXIST');
      const link = tolerate('lstat', yield* sys.lstat(at('y')), 'ENOENT');
      if (link) expectEqual('the type of the link', link.type, T_SYMLINK);
    }
  });
}
