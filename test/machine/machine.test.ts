import { expect, test } from 'vitest';
import { EVENT_TYPES } from '../../src/devices/events.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { scriptedMachine } from '../../src/machine/run-script.js';
import { Simulator } from '../../src/machine/simulator.js';
import { shell } from '../support/machine.js';

const BUSY_LINE = 'stressfs & cat README | wc > n; sleep 1; symlinktest; rm n';

function trace(seed, limits, watch) {
  const machine = scriptedMachine(scratchImage(), BUSY_LINE, { seed });
  const events = [];
  machine.events.on(EVENT_TYPES, (event) => events.push(JSON.stringify(event)));
  for (let slice = 1; machine.run(limits(slice)) !== 'stopped'; slice++) watch?.(machine);
  return events.join('\n');
}

test.each([0, 7])('with seed %i, a run is the same however it is cut into pieces or watched', (seed) => {
  const whole = trace(seed, () => ({ steps: 1e9 }));
  expect(trace(seed, () => ({ steps: 1 })) === whole).toBe(true);
  expect(
    trace(
      seed,
      () => ({ writes: 1 }),
      (machine) => machine.snapshot(),
    ) === whole,
  ).toBe(true);
  expect(trace(seed, (slice) => ({ until: slice * 333 })) === whole).toBe(true);
  expect(trace(seed + 1, () => ({})) === whole).toBe(false);
});

test('a run stops at exactly the write or the time that it is given', () => {
  const machine = scriptedMachine(scratchImage(), 'fill f 100');
  machine.run({ writes: 57 });
  expect(machine.usage().writes).toBe(57);
  expect(machine.run({ until: 50_000 })).toBe('ahead');
  expect(50_000 - machine.clock.now).toBeLessThan(120);
});

test('crashAfter counts from the end of boot', () => {
  const cut = (crashAfter) => shell('echo hi > x', { crashAfter });
  expect(cut(0).stop.message).toBe(
    'power cut before the first write, between transactions: nothing is lost, and recovery has nothing to replay',
  );
  expect([0, 5, 22, 23].map((n) => [cut(n).writes.length, cut(n).status])).toEqual([
    [0, 137],
    [5, 137],
    [22, 137],
    [22, 0],
  ]);
});

test('Ctrl-C kills the foreground job and the rest of its line, but not the shell or a background job', () => {
  let output = '';
  const machine = new Simulator(scratchImage(), {
    output: (bytes) => {
      output += Buffer.from(bytes);
    },
  });
  machine.console.keyboard.push('(sleep 50; echo background) &\nsleep 1000 | cat; echo rest\necho $?\n');
  machine.run({ until: 1e6 });
  expect(machine.interrupt()).toBe(true);
  while (machine.run() !== 'idle');
  expect(output).toBe('255\nbackground\n');
  expect(machine.interrupt()).toBe(false);
});
