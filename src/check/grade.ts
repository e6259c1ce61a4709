// The lab's `make grade`, on our own kernel.

import { type Geometry, scratchImage } from '../disk-tools/mkfs.js';
import { decodeText, lastLine } from '../format/text.js';
import { runToEnd, scriptedMachine } from '../machine/run-script.js';
import type { MachineSettings } from '../machine/simulator.js';

/** A part earns its points if its command prints each of these lines. */
export const LAB_PARTS = [
  { name: 'bigfile', max: 40, command: 'bigfile', lines: [/^wrote \d+ blocks$/m, /^bigfile done; ok$/m] },
  { name: 'symlinktest: symlinks', max: 20, command: 'symlinktest', lines: [/^test symlinks: ok$/m] },
  {
    name: 'symlinktest: concurrent symlinks',
    max: 20,
    command: 'symlinktest',
    lines: [/^test concurrent symlinks: ok$/m],
  },
  { name: 'usertests', max: 19, command: 'usertests', lines: [/^ALL TESTS PASSED$/m] },
];

export interface GradedPart {
  readonly name: string;
  readonly points: number;
  readonly max: number;
  readonly seconds: number;
  /** For a part that failed: the last line that it printed. */
  readonly problem?: string;
}

export interface Grade {
  /** Whose kernel has earned the score. */
  readonly kernel: 'built-in';
  readonly score: number;
  readonly max: number;
  readonly parts: readonly GradedPart[];
}

export function grade(settings: Geometry & MachineSettings, onProgress: (part: string, output: string) => void): Grade {
  const parts = LAB_PARTS.map(({ name, max, command, lines }): GradedPart => {
    const start = Date.now();
    let output = '';
    const machine = scriptedMachine(scratchImage(settings), command, {
      ...settings,
      output(bytes) {
        output += decodeText(bytes);
      },
    });
    const stop = runToEnd(machine, () => onProgress(name, output));
    const seconds = (Date.now() - start) / 1000;
    if (lines.every((line) => line.test(output))) return { name, points: max, max, seconds };
    return { name, points: 0, max, seconds, problem: stop.message || lastLine(output) };
  });
  const total = (key: 'points' | 'max'): number => parts.reduce((sum, part) => sum + part[key], 0);
  return { kernel: 'built-in', score: total('points'), max: total('max'), parts };
}
