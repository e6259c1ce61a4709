// Grades the exercise "replace a file's text so that a power cut leaves the old or the new".
// Put a student's program in the place of `safeUpdate`.

import { expect, test } from 'vitest';
import { Machine, type Program } from 'xv6-sim';
import safeUpdate from './safe-update.js';
import unsafeUpdate from './unsafe-update.js';

/** Cuts the power after each write in turn, and returns each text that a boot then finds. */
function textsAfterCrashes(program: Program): string[] {
  const texts = new Set<string>();
  for (let writes = 0; ; writes++) {
    const machine = new Machine({ programs: [program] });
    machine.run('echo the old text > note');
    const { stopped } = machine.run(`${program.name} note new`, { crashAfter: writes, timeout: 30 });
    machine.boot();
    expect(machine.fsck().clean).toBe(true);
    texts.add(machine.run('cat note').output.trimEnd());
    if (!stopped) return [...texts];
  }
}

test('a safe update leaves the old text or the new', () => {
  expect(textsAfterCrashes(safeUpdate)).toEqual(['the old text', 'new']);
});

test('an unsafe update can leave neither', () => {
  expect(textsAfterCrashes(unsafeUpdate)).toEqual(['the old text', '', 'new']);
});
