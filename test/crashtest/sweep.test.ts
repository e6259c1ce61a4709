// `crashtest --all`, `--reorder` and `--barriers`, and the bugs that both kinds of crashtest must catch.

import { describe, expect, test } from 'vitest';
import { crashtest } from '../../src/crashtest/index.js';
import { Sweeper } from '../../src/crashtest/sweep/index.js';
import { letterAt, lineOf } from '../../src/crashtest/sweep/operations.js';
import { startsOf, successors } from '../../src/crashtest/sweep/plan.js';
import { WorkloadRunner } from '../../src/crashtest/sweep/runner.js';
import { Random } from '../../src/devices/random.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { Announcer } from '../../src/kernel/fs/announcer.js';
import { BufferCache } from '../../src/kernel/fs/buffer-cache.js';
import { InodeTable } from '../../src/kernel/fs/inode.js';
import { Log } from '../../src/kernel/fs/log.js';
import { refused, workspace } from '../support/command.js';
import { cases, shell } from '../support/machine.js';
import { plant } from '../support/plant.js';

describe('--all', () => {
  test('2 finds nothing, and says what it skipped', () => {
    const { stdout, status } = workspace().xv6('crashtest', '--all', '2', '--torn');
    expect(stdout).toMatchInlineSnapshot(`
      "skipped, because a shorter workload covers them: 20962 crash points before the last operation,
      and 1740 workloads that continue after an operation that changes nothing
      1940 workloads, 11064 crash points (221832 cuts in all): every one recovers
      "
    `);
    expect(status).toBe(0);
  });

  test.each(['classic', 'triple'])('finds nothing in the %s layout', (layout) => {
    expect(workspace().xv6('crashtest', '--all', `${cases(1, 3)}`, '--layout', layout, '--torn').status).toBe(0);
  });

  test('without the log, gives one report for any --jobs, and commands that fail at the same write', () => {
    const { xv6, bash } = workspace();
    const run = (...args) => xv6('crashtest', '--all', '1', '--layout', 'classic', '--no-log', ...args);
    const json = run('--json', '--jobs', '3');
    expect(json).toEqual(run('--json', '--jobs', '1'));
    expect(JSON.parse(json.stdout).failures[0]).toMatchObject({ workload: '> b', afterWrite: 2 });
    const { stdout, status } = run();
    const ways = [...stdout.matchAll(/kind (.*): .*\n(a cut .*\n.*\n)(?:.*\n)*? {2}to reproduce: (.*)/g)];
    expect(ways.map(([, kind]) => kind)).toMatchInlineSnapshot(`
      [
        "unreachable",
        "bitmap-free",
        "bitmap-leak",
        "dot-entry",
        "link-count",
        "recovery",
        "symlink",
        "size",
      ]
    `);
    for (const [, , cut, command] of ways)
      for (const line of cut.split('\n')) expect(bash(command).stdout).toContain(line);
    expect(status).toBe(1);
  });

  test('makes the very writes that the command it prints makes', () => {
    const [start] = startsOf('classic');
    const trials = new WorkloadRunner(start, { layout: 'classic' });
    const random = new Random(1);
    for (let count = 0; count < cases(60, 3000); count++) {
      const operations = [];
      for (let model = start.model; operations.length < 2; ) {
        const choices = successors(start, model, operations.length);
        const operation = start.operations[choices[random.below(choices.length)][0]];
        model = operation.apply(model, letterAt(operations.push(operation) - 1));
      }
      operations.push(start.operations[count % start.operations.length]);
      const { writes } = shell(lineOf(operations), { image: shell(start.setup, { layout: 'classic' }).image });
      expect(
        trials.run(operations).writes.map(({ block }) => block),
        lineOf(operations),
      ).toEqual(writes);
    }
  });

  test('4 says how long it expects to take', () => {
    expect(workspace().xv6('crashtest', '--all', '4', '--timeout', '0.1')).toMatchObject({
      stderr: expect.stringMatching(/^xv6: about \d+ workloads, which should take about \d+ \w+\n/),
      status: 124,
    });
  });
});

test.each([
  [[], "give either a 'LINE' or --all N"],
  [['ls', '--all', '1'], "give either a 'LINE' or --all N"],
  [['--all', '0'], '--all must be a whole number from 1 to 6, not "0"'],
  [['--all', '1', '--setup', 'ls'], '--setup does not work with --all, which makes its own workloads'],
  [['ls', '--jobs', '2'], '--jobs needs --all N'],
  [['ls', '--barriers'], '--barriers needs --reorder N'],
  [['ls', '--reorder', '17'], '--reorder must be a whole number from 0 to 16, not "17"'],
])('crashtest %j is refused', (args, message) => {
  expect(workspace().xv6('crashtest', ...args)).toEqual({
    ...refused(message),
    stderr: expect.stringContaining(message),
  });
});

/** `isSkipped` gets each buffer that is to be logged. Those that it picks change only in the cache. */
const unlogged = (isSkipped) => () =>
  plant(Log, 'logWrite', function* (logWrite, buffer) {
    if (!isSkipped(buffer)) yield* logWrite();
  });
const isBlank = ({ data }) => data.every((byte) => byte === 0);
const isData = ({ owner }) => owner.fileBlock !== undefined;

/** Commits between the blocks of one write. */
function splitWrite() {
  let log = null;
  plant(Announcer, 'operationBegan', (announce, current) => {
    log = current;
    announce();
  });
  let inode = null;
  plant(Announcer, 'stored', (announce, current, offset, { length }) => {
    inode = offset === 0 && length === 1024 ? current : null;
    announce();
  });
  plant(BufferCache, 'bread', function* (bread) {
    if (inode) {
      inode = null;
      yield* log.endOp();
      yield* log.beginOp();
    }
    return yield* bread();
  });
}

describe.each([
  [
    'file data that is not logged',
    unlogged((buffer) => isData(buffer) && buffer.owner.inode >= 40 && !isBlank(buffer)),
    'fill -o p a 2',
    'files',
  ],
  [
    'an index block that is not logged',
    unlogged((buffer) => buffer.owner.indexLevel > 0 && !isBlank(buffer)),
    'fill -a p f266 2',
    'bitmap-leak',
  ],
  [
    'a directory entry that is not logged',
    unlogged((buffer) => isData(buffer) && buffer.owner.inode === 1),
    '> b',
    'unreachable',
  ],
  ['a write that is split over two transactions', splitWrite, 'fill -o p f11 2', 'files'],
  [
    'a boot that reclaims no orphan',
    () =>
      plant(InodeTable, 'findAll', function* () {
        yield;
        return [];
      }),
    '(rm a) < a',
    'recovery',
  ],
])('%s', (_, mistake, line, kind) => {
  const [start] = startsOf('classic');
  const kindsOf = ({ failures }) => failures.flatMap(({ faults }) => faults.map((fault) => fault.kind));

  test(`is caught by crashtest '${line}'`, () => {
    const { image } = shell(start.setup, { layout: 'classic' });
    expect(kindsOf(crashtest(image, line))).toEqual([]);
    mistake();
    expect(kindsOf(crashtest(image, line))).toContain(kind);
  });

  test('is caught by the sweep', () => {
    const trials = new WorkloadRunner(start, { layout: 'classic' });
    expect(kindsOf(trials.tryFamily([]))).toEqual([]);
    mistake();
    expect(kindsOf(trials.tryFamily([]))).toContain(kind);
  });
});

test('data that is written over in the cache alone is caught, from the commit that should hold it', () => {
  unlogged((buffer) => isData(buffer) && buffer.owner.inode === 40 && buffer.data[5] !== 0)();
  const { failures } = crashtest(scratchImage(), 'echo hello world > f');
  expect(failures[0]).toMatchObject({
    afterWrite: 18,
    faults: [{ kind: 'files', message: '/f has the wrong content' }],
  });
});

test.each([
  ['fill f 1; fill -a x f 8; fill -o y f 7', {}],
  ['logstress a b c', { sample: 50 }],
  ['grind 40', { seed: 3, sample: 50 }],
  ['> f; fill -a x f 20 & fill -a y f 20; rm f', { seed: 2, sample: 50 }],
])('%s is held to its calls with no false alarm', (line, settings) => {
  expect(crashtest(scratchImage(), line, settings).failures).toEqual([]);
  expect(crashtest(scratchImage({ logBlocks: 11 }), line, settings).failures).toEqual([]);
});

describe('on a disk that reorders', () => {
  const LINE = 'mkdir d; echo hi > d/f';

  test('it names each write whose loss alone breaks the log', () => {
    const { failures, flushes } = crashtest(scratchImage(), '> x', { reorder: 2 });
    const firstCuts = failures.filter(({ recoveryWrite }) => recoveryWrite === undefined);
    expect(
      firstCuts.map(({ afterWrite, lost }) => `${afterWrite}: ${lost.map(({ write }) => write)}`),
    ).toMatchInlineSnapshot(`
      [
        "5: 4",
      ]
    `);
    expect(flushes).toBe(0);
  });

  test('barriers make every point recover, with four flushes in a commit and the same writes', () => {
    const report = crashtest(scratchImage(), LINE, { reorder: 8, barriers: true, torn: true });
    expect(report).toMatchObject({ failures: [], flushes: 16, timeline: crashtest(scratchImage(), LINE).timeline });
    const family = { start: 0, prefix: [0] };
    expect(new Sweeper({ layout: 'classic', reorder: 4, barriers: true }).tryFamily(family).failures).toEqual([]);
  });

  test.each(['write-log', 'commit', 'install', 'clear', 'recover'])(
    'the barrier of the %s phase cannot be left out',
    (phase) => {
      plant(Log, 'barrier', function (barrier) {
        if (this.phase !== phase) barrier();
      });
      const settings = { reorder: 4, barriers: true };
      const [failure] = crashtest(scratchImage(), LINE, settings).failures;
      expect(failure.lost).toHaveLength(1);
      expect(failure.recoveryWrite !== undefined).toBe(phase === 'recover');
      expect(new Sweeper({ layout: 'classic', ...settings }).tryFamily({ start: 0, prefix: [0] }).failures).not.toEqual(
        [],
      );
    },
  );
});
