import { expect, test } from 'vitest';
import { contentOf, scratchImage, standardFiles } from '../../src/disk-tools/mkfs.js';
import { encodeText } from '../../src/user/index.js';
import { inKernel, outputOf, shell } from '../support/machine.js';

test('seed 0 is round robin, a tick each', () => {
  const finished = inKernel(function* (sys) {
    const log = [];
    for (const name of 'abc') {
      yield* sys.fork(function* () {
        yield* sys.compute(140_000);
        log.push(`${name} in tick ${yield* sys.uptime()}`);
      });
    }
    for (let i = 0; i < 3; i++) yield* sys.wait();
    return log;
  });
  expect(finished).toEqual(['a in tick 3', 'b in tick 3', 'c in tick 4']);
});

test('other seeds bring other orders', () => {
  const orders = new Set([0, 1, 2, 3, 4, 5, 6, 7].map((seed) => outputOf('echo a & echo b & echo c', { seed })));
  expect(orders.size).toBeGreaterThan(3);
});

test('sleep takes whole ticks, and the clock jumps over them', () => {
  const { machine } = shell('sleep 36000');
  expect(Math.floor(machine.usage().time / 100_000)).toBe(36_000);
  expect(machine.steps).toBeLessThan(500);
});

test('kill ends a sleep on the clock, a pipe or a child at once', () => {
  inKernel(function* (sys) {
    const [empty, full] = [yield* sys.pipe(), yield* sys.pipe()];
    function* waitForChild() {
      yield* sys.fork(() => sys.sleep(1000));
      yield* sys.wait();
    }
    const sleeps = [
      () => sys.sleep(1000),
      () => sys.readAll(empty[0]),
      () => sys.write(full[1], new Uint8Array(600)),
      waitForChild,
    ];
    for (const [i, sleep] of sleeps.entries()) {
      const pid = yield* sys.fork(sleep);
      yield* sys.sleep(1);
      yield* sys.kill(pid);
      expect([yield* sys.wait(), yield* sys.uptime()]).toEqual([{ pid, status: -1, interrupted: false }, i + 1]);
    }
  });
});

test('init adopts and collects orphans', () => {
  const orphanLeaver = {
    name: 'leave',
    *main(sys) {
      yield* sys.fork(() => sys.sleep(3));
    },
  };
  const [during, after] = outputOf('leave; ps; sleep 5; ps', { programs: [orphanLeaver] })
    .split('pid ppid')
    .slice(1);
  expect(during).toContain('  4    1 leave     waits for the clock, in sleep');
  expect(after).not.toContain('leave');
});

test('a program is a file: it can be linked, copied and removed', () => {
  expect(outputOf('ln echo say; cp echo tell; rm echo; say a; tell b; echo c; README')).toBe(
    'a\nb\nexec echo failed\nexec README failed\n',
  );
});

test("a binary that is linked under another program's name stays what it is", () => {
  const files = standardFiles().map((file) =>
    ['cat', 'wc'].includes(file.name) ? { name: file.name, ...contentOf(encodeText('\x7fELF')) } : file,
  );
  const { output } = shell('echo a b > f; rm cat; ln wc cat; wc f; cat f', { image: scratchImage({}, files) });
  expect(output).toBe('1 2 4 f\n1 2 4 f\n');
});

test('an exception or a bad store kills only that process', () => {
  const programs = [
    {
      name: 'throws',
      *main(sys) {
        yield* sys.getpid();
        throw new Error('oops');
      },
    },
    { name: 'stores', main: (sys) => sys.store(0x8000_0000, Uint8Array.of(1)) },
  ];
  expect(shell('throws; echo $?; stores; echo $?', { programs })).toMatchObject({
    output: '255\n255\n',
    messages: [
      'usertrap: pid 3 (throws) killed: oops',
      'usertrap: pid 5 (stores) killed: page fault on a store to 0x80000000',
    ],
  });
});

test('when every process is blocked forever, the machine says who waits for what', () => {
  const stuck = {
    name: 'stuck',
    *main(sys) {
      const [readEnd] = yield* sys.pipe();
      yield* sys.readAll(readEnd);
    },
  };
  expect(shell('stuck', { programs: [stuck] }).stop).toEqual({
    reason: 'deadlock',
    status: 1,
    message: `every process is blocked forever:
  pid 1 (init) waits for a child, in wait
  pid 2 (sh) waits for a child, in wait
  pid 3 (stuck) waits for data in a pipe, in read`,
  });
});

test('a shell that is killed gets a successor, and killing init is a panic', () => {
  expect(outputOf('kill 2\necho still here')).toBe('still here\n');
  expect(shell('kill 1; sleep 1').stop).toEqual({ reason: 'panic', status: 70, message: 'panic: init exiting' });
});
