import { afterEach, describe, expect, test, vi } from 'vitest';
import { crashtest } from '../../src/crashtest/index.js';
import { CrashJudge } from '../../src/crashtest/judge.js';
import { hashBytes } from '../../src/disk-tools/file-state.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { Log } from '../../src/kernel/fs/log.js';
import { ok, refused, workspace } from '../support/command.js';
import { tamper } from '../support/disk.js';
import { shell } from '../support/machine.js';

afterEach(() => vi.restoreAllMocks());

const SETUP = 'echo old > x; mkdir d; fill f 13';
const failingPoints = (report) => [...new Set(report.failures.map(({ afterWrite }) => afterWrite))];

describe.each(['classic', 'large', 'triple'])('with the log, in the %s layout', (layout) => {
  test.each([
    '> new',
    'echo more >> f',
    'echo new > f',
    'mkdir d/e',
    'ln x d/y',
    'ln -s x l',
    'rm f d',
    '(rm x; echo last) >> x',
  ])('%s survives every cut and torn write', (line) => {
    const report = crashtest(scratchImage({ layout }), line, { setup: SETUP, torn: true });
    expect(report).toMatchObject({ failures: [], points: report.writes + 1, status: 0, sampled: false });
    expect(report.writes).toBeGreaterThan(0);
  });
});

test('the timeline says what a cut at each write does', () => {
  const { timeline, cuts } = crashtest(scratchImage(), '> x');
  expect(timeline.map(({ meaning, outcome }) => `${meaning}: ${outcome}`)).toEqual([
    'before the first write: clean',
    'log slot 1: copy of 34: rolls back',
    'log slot 2: copy of 70: rolls back',
    'log slot 3: copy of 32: rolls back',
    'log header: 3 blocks: rolls forward',
    'inodes 32–47: rolls forward',
    'directory /: rolls forward',
    'inodes 0–15: rolls forward',
    'log header: cleared: clean',
  ]);
  // Nine first cuts. Recovery then makes one write at five of them, and four at the other four.
  expect(cuts).toBe(9 + 5 * 1 + 4 * 4);
});

test.each([
  ['mkdir e', [2, 3, 4, 5, 6, 7, 8, 9]],
  ['rm x', [1, 2, 4]],
])('without the log, %s can damage the disk', (line, points) => {
  expect(failingPoints(crashtest(scratchImage(), line, { setup: SETUP, log: false }))).toEqual(points);
});

test('a line that never ends is judged on its start', () => {
  expect(crashtest(scratchImage(), 'forphan')).toMatchObject({
    writes: 24,
    points: 25,
    status: undefined,
    failures: [],
  });
});

test('a sample is picked by the seed', () => {
  const pointsFor = (seed) =>
    crashtest(scratchImage(), 'fill f 50', { sample: 5, seed }).timeline.map(({ afterWrite }) => afterWrite);
  expect(pointsFor(1)).toHaveLength(5);
  expect(pointsFor(1)).toEqual(pointsFor(1));
  expect(pointsFor(1)).not.toEqual(pointsFor(2));
});

describe('it finds a broken log', () => {
  test('that writes the header before the copies', () => {
    const { commit } = Log.prototype;
    vi.spyOn(Log.prototype, 'commit').mockImplementation(function* () {
      this.phase = 'commit';
      yield* this.writeHeader(this.blocks.map(({ block }) => block));
      yield* commit.call(this);
    });
    expect(failingPoints(crashtest(scratchImage(), 'echo more >> x', { setup: SETUP }))).toEqual([1, 2, 8, 9]);
  });

  test('that skips recovery', () => {
    vi.spyOn(Log.prototype, 'recover').mockImplementation(function* () {
      yield* this.writeHeader([]);
      this.enter('open');
      return [];
    });
    const report = crashtest(scratchImage(), '> x');
    expect(failingPoints(report)).toEqual([4, 5]);
    // A disk that has lost a whole committed transaction is sound: only the files give it away.
    expect(report.failures[0].faults).toContainEqual({ kind: 'files', message: '/x is missing' });
  });

  test('whose recovery clears the header first, which only a second cut shows', () => {
    const { recover } = Log.prototype;
    vi.spyOn(Log.prototype, 'recover').mockImplementation(function* () {
      const header = yield* this.cache.bread(2);
      const original = header.data.slice();
      header.data.fill(0);
      yield* this.cache.bwrite(header);
      header.data.set(original);
      this.cache.brelse(header);
      return yield* recover.call(this);
    });
    const { failures } = crashtest(scratchImage(), '> x');
    expect(failures.map(({ afterWrite, recoveryWrite }) => [afterWrite, recoveryWrite])).toEqual([
      [4, 1],
      [4, 2],
      [5, 1],
      [5, 2],
    ]);
  });
});

describe('a line that tests less than it seems to', () => {
  const crashtestOf = (...args) => workspace().xv6('crashtest', ...args);

  test.each([
    ['mkdri d', 'the command mkdri was not found, or is not a program'],
    ['mkdri d; mkdir e', 'the command mkdri was not found, or is not a program'],
    ['echo a | cta > f', 'the command cta was not found, or is not a program'],
    ['mkdri d 2> errors', 'a command could not be run'],
    ['mkdir d; echo (', 'sh: syntax error: unexpected ('],
  ])('%s is refused', (line, cause) => {
    expect(crashtestOf(line)).toEqual(refused(`cannot test the line: ${cause}`));
  });

  test('a line that writes nothing says that nothing was tested', () => {
    expect(crashtestOf('ls')).toEqual(ok('nothing was tested: the line did not write to the disk\n'));
  });

  test.each([[['mkdir d', '--crash-after', '7']], [['crash 7; mkdir d']]])('%j has a point for every write', (args) => {
    const { timeline, failures } = JSON.parse(crashtestOf(...args, '--json').stdout);
    expect(timeline.slice(5).map(({ afterWrite, outcome }) => `${afterWrite} ${outcome}`)).toEqual([
      '5 rolls back',
      '6 rolls forward',
      '7 rolls forward',
    ]);
    expect(failures).toEqual([]);
  });

  test('--all samples a workload with too many writes, and says so', () => {
    expect(crashtestOf('--all', '1', '--no-log').stdout).toMatch(
      /\nsampled 3 workloads .*: 198068 of their crash points were not tried\n/,
    );
  });
});

test('a torn write leaves its first half new and its second half old', () => {
  const { image } = shell('fill f 1; fill -o a f 1');
  const [block] = tamper(image).read('/f').addrs;
  const [torn] = new CrashJudge(image.store, image.volume, {}).cut({ block, data: new Uint8Array(1024).fill(0x62) });
  const halves = Buffer.from('b'.repeat(512) + 'a'.repeat(512));
  expect(torn.files.get('/f').contentHash).toBe(hashBytes(halves));
});
