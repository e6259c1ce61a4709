import { type Grade, grade } from '../../check/grade.js';
import { lastLine } from '../../format/text.js';
import type { Command } from '../command.js';
import { JSON_FLAG, MACHINE_FLAGS, runSettings } from '../machine-flags.js';
import { printResult } from '../print.js';
import { withProgress } from '../progress.js';

const { layout, disk, seed, timeout } = MACHINE_FLAGS;

export const gradeCommand: Command = {
  name: 'grade',
  summary: "run the lab's tests and print the score",
  usage: ['[options]'],
  arity: [0, 0],
  flags: { ...JSON_FLAG, layout, disk, seed, timeout },
  notes: 'Each test runs on a new temporary disk. The exit status is 0 only with full marks.',
  examples: [
    ['xv6 grade', 'the solved lab'],
    ['xv6 grade --layout classic', "the score before the lab's first exercise"],
  ],

  async run(_args, options) {
    const settings = await runSettings(options);
    const result = await withProgress((show) =>
      grade(settings, (part, output) => {
        settings.deadline.check();
        show(() => `running ${part}: ${lastLine(output).replace(/\.{4,}/, (dots) => `${100 * dots.length} blocks`)}`);
      }),
    );
    printResult(options, result, () => describeGrade(result));
    return result.score === result.max ? 0 : 1;
  },
};

function describeGrade({ score, max, parts }: Grade): string[] {
  const width = Math.max(...parts.map(({ name }) => name.length));
  const lines = parts.map(({ name, points, max: most, seconds, problem }) => {
    const row = `${name.padEnd(width)}  ${points === most ? 'OK  ' : 'FAIL'}  ${`${points}/${most}`.padStart(5)}  ${seconds.toFixed(1)} s`;
    return problem ? `${row}  (${problem})` : row;
  });
  return [...lines, `Score: ${score}/${max}`];
}
