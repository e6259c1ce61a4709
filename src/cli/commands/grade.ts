import { existsSync } from 'node:fs';
import { type Grade, grade } from '../../check/grade.js';
import { lastLine } from '../../format/text.js';
import { UserError } from '../../host/errors.js';
import type { Command } from '../command.js';
import { JSON_FLAG, MACHINE_FLAGS, runSettings } from '../machine-flags.js';
import { printResult, warn } from '../print.js';
import { withProgress } from '../progress.js';
import { quote } from '../quote.js';

const { layout, disk, seed, timeout } = MACHINE_FLAGS;

export const gradeCommand: Command = {
  name: 'grade',
  summary: "run the lab's tests on the built-in kernel, and print its score",
  usage: ['[options]'],
  // A folder is accepted only to say which command takes it.
  arity: [0, 1],
  flags: { ...JSON_FLAG, layout, disk, seed, timeout, kernel: { value: 'DIR', help: 'refused, like xv6 grade DIR' } },
  notes:
    'To grade your own kernel, run xv6 check DIR --full.\nEach test runs on a new temporary disk. The exit status is 0 only with full marks.',
  examples: [
    ['xv6 grade', 'the solved lab'],
    ['xv6 grade --layout classic', "the score before the lab's first exercise"],
  ],

  async run(args, options) {
    const folder = args.at(0) ?? options.text('kernel');
    if (folder !== undefined)
      throw new UserError(
        `grade runs only xv6-sim's built-in kernel; to run the lab's tests on your kernel, use xv6 check ${quote(folder)} --full`,
      );
    const settings = await runSettings(options);
    const result = await withProgress((show) =>
      grade(settings, (part, output) => {
        settings.deadline.check();
        show(() => `running ${part}: ${lastLine(output).replace(/\.{4,}/, (dots) => `${100 * dots.length} blocks`)}`);
      }),
    );
    printResult(options, result, () => describeGrade(result));
    if (['.', '..'].some((near) => existsSync(`${near}/kernel/fs.c`)))
      warn(
        'this score says nothing about the xv6 in this folder; to test that, run xv6 check --full beside its Makefile',
      );
    return result.score === result.max ? 0 : 1;
  },
};

function describeGrade({ score, max, parts }: Grade): string[] {
  const width = Math.max(...parts.map(({ name }) => name.length));
  const lines = parts.map(({ name, points, max: most, seconds, problem }) => {
    const row = `${name.padEnd(width)}  ${points === most ? 'OK  ' : 'FAIL'}  ${`${points}/${most}`.padStart(5)}  ${seconds.toFixed(1)} s`;
    return problem ? `${row}  (${problem})` : row;
  });
  return [
    "This grades xv6-sim's built-in kernel, not yours. For yours, run xv6 check DIR --full.",
    ...lines,
    `Score: ${score}/${max}`,
  ];
}
