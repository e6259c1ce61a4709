import { printLine } from '../../host/output.js';
import { Deadline } from '../../host/session/deadline.js';
import { SPEEDS } from '../../host/session/pacer.js';
import { Machine, type RunResult } from '../../library.js';
import { describeReport } from '../../tools/fsck/text.js';
import { LESSON_NAMES, LESSONS, type Lesson } from '../../tools/lessons.js';
import type { Command } from '../command.js';
import { canDrawPanels, runLesson } from '../interactive.js';
import { oneOf } from '../options.js';

export const demo: Command = {
  name: 'demo',
  summary: 'a short guided lesson on a scratch disk',
  usage: [`[${LESSON_NAMES.join('|')}] [options]`],
  arity: [0, 1],
  flags: {
    speed: { value: 'NAME', help: "auto, slow, real or max, in place of the lesson's own pace" },
    plain: { help: 'print the lesson as text, as it is without a terminal' },
  },
  notes: 'Space or Enter moves on.',
  examples: [
    ['xv6 demo', 'cut the power before a commit, after it, and without the log'],
    ['xv6 demo symlinks --plain', 'read the lesson on links'],
  ],

  run([given = 'crash'], options) {
    const name = oneOf('the demo', given, LESSON_NAMES);
    const speed = options.choice('speed', SPEEDS);
    if (canDrawPanels() && !options.has('plain')) return runLesson(name, speed, new Deadline());
    printLesson(LESSONS[name]);
    return 0;
  },
};

function printLesson(lesson: Lesson): void {
  let machine = new Machine();
  for (const [index, step] of lesson.entries()) {
    printLine(`${index > 0 ? '\n' : ''}# ${step.say}`);
    if (step.newDisk) machine = new Machine(step.newDisk);
    if (step.boot) {
      printLine('xv6 kernel is booting');
      printRun(machine.boot());
    }
    for (const line of step.type ?? []) {
      printLine(`$ ${line}`);
      printRun(machine.run(line));
    }
    if (step.fsck) for (const line of describeReport(machine.fsck())) printLine(`fsck: ${line}`);
  }
}

function printRun({ output, messages }: RunResult): void {
  if (output !== '') printLine(output.trimEnd());
  for (const message of messages) printLine(message);
}
