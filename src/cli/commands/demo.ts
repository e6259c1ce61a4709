import { checkDisk } from '../../disk-tools/fsck/index.js';
import { describeReport } from '../../disk-tools/fsck/text.js';
import { scratchImage } from '../../disk-tools/mkfs.js';
import { Deadline } from '../../host/deadline.js';
import { printLine, stdout } from '../../host/output.js';
import { Simulator } from '../../machine/simulator.js';
import { LESSON_NAMES, LESSONS, type Lesson, type LessonStep } from '../../session/lessons.js';
import { SPEEDS } from '../../session/pace.js';
import { aftermathLines } from '../../watch/log-state.js';
import type { Watcher } from '../../watch/watcher.js';
import type { Command } from '../command.js';
import { canDrawPanels, runLesson } from '../interactive.js';
import { oneOf } from '../options.js';

export const demoCommand: Command = {
  name: 'demo',
  summary: 'show a short guided lesson, on a temporary disk',
  usage: [`[${LESSON_NAMES.join('|')}] [options]`],
  arity: [0, 1],
  flags: {
    speed: { value: 'NAME', help: "auto, slow, real or max, instead of the lesson's own speed" },
    plain: { help: 'print the lesson as text (the default without a terminal)' },
  },
  notes: 'Space or Enter goes to the next step, and the left arrow to the previous one.',
  examples: [
    ['xv6 demo', 'cut the power before a commit, after it, and without the log'],
    ['xv6 demo symlinks --plain', 'read the lesson on links'],
  ],

  run([given = 'crash'], options) {
    const name = oneOf('the demo', given, LESSON_NAMES);
    const speed = options.choice('speed', SPEEDS);
    if (canDrawPanels() && !options.has('plain')) return runLesson(name, speed, new Deadline());
    printLesson(LESSONS[name].filter(({ needsKeys }) => !needsKeys));
    return 0;
  },
};

function printLesson(lesson: Lesson): void {
  let desk: Desk | undefined;
  for (const [index, step] of lesson.entries()) {
    printLine(`${index > 0 ? '\n' : ''}# ${step.say}`);
    if (step.newDisk || !desk) desk = openDesk(step);
    const { machine } = desk;
    if (step.boot) {
      printLine('xv6 kernel is booting');
      machine.reboot();
      runToRest(desk);
    }
    for (const line of step.type ?? []) {
      printLine(`$ ${line}`);
      machine.console.keyboard.push(`${line}\n`);
      runToRest(desk);
    }
    const { store, volume } = machine.image;
    if (step.fsck) for (const line of describeReport(checkDisk(store, volume))) printLine(`fsck: ${line}`);
  }
}

interface Desk {
  readonly machine: Simulator;
  readonly watcher: Watcher;
}

function openDesk({ newDisk }: LessonStep): Desk {
  const machine = new Simulator(scratchImage(newDisk), { ...newDisk, output: (bytes) => stdout.write(bytes) });
  machine.events.on('kernel.message', ({ text }) => printLine(text));
  const desk = { machine, watcher: machine.watch() };
  runToRest(desk);
  return desk;
}

function runToRest({ machine, watcher }: Desk): void {
  while (!machine.stop && machine.run() !== 'idle');
  stdout.flush();
  if (machine.stop) printLine([machine.stop.message, ...aftermathLines(watcher, machine.logState())].join('\n'));
}
