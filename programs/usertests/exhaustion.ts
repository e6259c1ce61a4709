// Running out of things. Where xv6 panics, a call must fail or wait, and nothing may leak.

import {
  expectEqual,
  fails,
  inParallel,
  mismatch,
  must,
  readSome,
  reap,
  spawn,
  tolerate,
} from '../../src/user/checks.js';
import {
  BLOCK_SIZE,
  type Call,
  failed,
  MAX_ACTIVE_INODES,
  MAX_LINKS,
  O_CREATE,
  O_RDWR,
  O_TRUNC,
  sys,
} from '../../src/user/index.js';
import { createFile, expectContent, expectExists, filled, type Tests, touch } from './helpers.js';

/** Works in a new directory, empties and removes it, and checks that every block and inode came back. */
function* leavingNothing(work: () => Call<void>): Call<void> {
  yield* must.mkdir('scratch');
  const before = yield* sys.statfs();
  yield* must.chdir('scratch');
  yield* work();
  yield* emptyHere();
  yield* must.chdir('/');
  yield* must.unlink('scratch');
  const after = yield* sys.statfs();
  expectEqual('the free blocks', after.freeBlocks, before.freeBlocks + 1);
  expectEqual('the free inodes', after.freeInodes, before.freeInodes + 1);
}

function* emptyHere(): Call<void> {
  for (const { name } of (yield* must.readdir('.')).slice(2)) {
    if (!failed(yield* sys.unlink(name))) continue;
    yield* must.chdir(name);
    yield* emptyHere();
    yield* must.chdir('..');
    yield* must.unlink(name);
  }
}

/** Writes until the file has this many blocks or a write fails. */
function* grow(fd: number, blocks = Number.POSITIVE_INFINITY): Call<void> {
  const data = filled(3 * BLOCK_SIZE, 1);
  for (let done = 0; done < blocks; done += 3) {
    if (tolerate('write', yield* sys.write(fd, data), 'ENOSPC', 'EFBIG') === undefined) return;
  }
}

export const exhaustionTests = {
  diskfull: () =>
    leavingNothing(function* () {
      const empty = yield* createFile('empty');
      for (let i = 0; (yield* sys.statfs()).freeBlocks > 0; i++) {
        const fd = tolerate('open', yield* sys.open(`big${i}`, O_CREATE | O_RDWR), 'ENOSPC');
        if (fd === undefined) {
          yield* sys.print(
            'the inodes ran out before the blocks; to fill the disk, make one with --blocks 20000\ntest diskfull: ',
          );
          return yield* must.close(empty);
        }
        yield* grow(fd);
        yield* must.close(fd);
      }
      const { freeInodes } = yield* sys.statfs();
      yield* fails('ENOSPC').write(empty, 'x');
      yield* fails('ENOSPC').mkdir('directory');
      yield* fails('ENOSPC').symlink('empty', 'link');
      expectEqual('the free inodes after failed calls', (yield* sys.statfs()).freeInodes, freeInodes);
      expectEqual('the links of the directory', (yield* must.stat('.')).nlink, 1);

      // Names need no block until the directory has to grow.
      let links = 1;
      while (!failed(yield* sys.link('empty', `name${links}`))) links++;
      yield* fails('ENOSPC').open('onemore', O_CREATE);
      expectEqual('the link count after a failed link', (yield* must.fstat(empty)).nlink, links);
      return yield* must.close(empty);
    }),

  outofinodes: () =>
    leavingNothing(function* () {
      const { freeInodes } = yield* sys.statfs();
      for (let i = 0; i < freeInodes; i++) yield* touch(`z${i}`);
      yield* fails('ENOSPC').open('onemore', O_CREATE);
      yield* fails('ENOSPC').mkdir('onemore');
      yield* expectExists('onemore', false);
      yield* must.unlink('z0');
      yield* touch('onemore');
    }),

  activeinodes: () =>
    leavingNothing(function* () {
      // Each child enters a directory of its own, which keeps that inode active.
      const [readEnd, writeEnd] = yield* must.pipe();
      const children: number[] = [];
      while (tolerate('mkdir', yield* sys.mkdir(`d${children.length}`), 'ENFILE') === undefined) {
        if (failed(yield* sys.stat(`d${children.length}`))) break;
        if (children.length === MAX_ACTIVE_INODES) mismatch('the active inodes', 'to run out', 'no end of them');
        const name = `d${children.length}`;
        const pid = yield* spawn(function* () {
          yield* must.chdir(name);
          yield* must.write(writeEnd, 'x');
          for (;;) yield* sys.sleep(1000);
        });
        children.push(pid);
        yield* readSome(readEnd, 1);
      }
      yield* fails('ENFILE').open('/init');
      for (const pid of children) yield* must.kill(pid);
      yield* reap(children.length, -1);
      yield* must.close(yield* must.open('/init'));
    }),

  /** More writers than the log admits, and more readers than the cache has buffers. */
  crowdedlog: () =>
    leavingNothing(() =>
      inParallel(40, function* (child) {
        const data = filled(20 * BLOCK_SIZE + child, child);
        yield* must.writeFile(`crowd${child}`, data);
        yield* expectContent(`crowd${child}`, data);
      }),
    ),

  /** Freeing a big file takes more of the log than an operation reserves, and here others want it too. */
  bigtruncate: () =>
    leavingNothing(function* () {
      const fd = yield* createFile('victim');
      yield* grow(fd, 70_000);
      yield* must.close(fd);
      yield* must.writeFile('note', 'x');
      yield* inParallel(3, function* (child) {
        if (child === 0) yield* must.open('victim', O_RDWR | O_TRUNC);
        else
          for (let i = 0; i < 50; i++)
            tolerate('write', yield* sys.writeFile(`small${child}`, filled(3000, i)), 'ENOSPC');
      });
      yield* expectContent('victim', '');
    }),

  manylinks: () =>
    leavingNothing(function* () {
      const perDirectory = 512;
      yield* touch('popular');
      for (let link = 1; link < MAX_LINKS; link++) {
        const directory = `d${Math.floor(link / perDirectory)}`;
        if (link === 1 || link % perDirectory === 0) yield* must.mkdir(directory);
        yield* must.link('popular', `${directory}/${link}`);
      }
      yield* fails('EMLINK').link('popular', 'onemore');
      expectEqual('the link count', (yield* must.stat('popular')).nlink, MAX_LINKS);
    }),
} satisfies Tests;
