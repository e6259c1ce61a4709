// The link that leads to what is on the screen. A trial becomes a real cut, on the link's scratch disk.

import type { Controller } from '../tui/model/controller.js';
import type { BootTranscript } from '../tui/model/transcript.js';
import type { Workbench } from '../tui/model/workbench.js';
import type { Moment } from '../watch/moment.js';
import type { BootPlan, PageLink } from './link.js';

export function linkToScreen(controller: Controller): {
  link: Pick<PageLink, 'boots' | 'back' | 'show'>;
  irregularity: BootTranscript['irregularity'];
} {
  const { bench, benches, browser } = controller;
  const boots = [...benches.trials.flatMap(({ origin, cut }) => bootsUpTo(origin, cut.moment)), ...bootsOf(bench)];
  const plans = boots.map((boot) => (boot.end ? planOfEnded(boot, boot.end) : planOfRunning(boot, bench)));
  return {
    link: {
      boots: plans,
      back: bench.visit && countAfter(bench.visit.timeline.moment, 'write'),
      show: browser?.place,
    },
    irregularity: boots.find(({ irregularity }) => irregularity)?.irregularity,
  };
}

function bootsOf(bench: Workbench): readonly BootTranscript[] {
  return bench.console.transcript?.boots ?? [];
}

/** As if the power had been cut at that moment. */
function bootsUpTo(bench: Workbench, moment: Moment): BootTranscript[] {
  const boots = bootsOf(bench);
  const last = boots.length - 1 - countAfter(moment, 'power on');
  return [...boots.slice(0, last), { ...boots[last], end: { reason: 'power-cut', writes: moment.writes } }];
}

function countAfter(moment: Moment, kind: Moment['kind']): number {
  let count = 0;
  for (let later = moment.next; later; later = later.next) if (later.kind === kind) count++;
  return count;
}

function planOfEnded(
  { lines, bootWrites }: BootTranscript,
  { reason, writes }: NonNullable<BootTranscript['end']>,
): BootPlan {
  if (reason !== 'power-cut') return { run: lines.map(({ text }) => withoutNewline(text)) };
  if (bootWrites === undefined || writes < bootWrites) return { run: [], bootcut: writes };
  const run = lines.filter((line) => line.writes < writes).map(({ text }) => withoutNewline(text));
  return { run, cut: writes - bootWrites };
}

function planOfRunning({ lines, bootWrites }: BootTranscript, bench: Workbench): BootPlan {
  const run = [...lines.map(({ text }) => text), ...bench.console.unreadLines].map(withoutNewline);
  const { writes } = bench.session.machine.usage();
  if (bootWrites === undefined) return { run, bootPause: writes };
  return bench.state === 'idle' || bench.isAtRest ? { run } : { run, pause: writes - bootWrites };
}

function withoutNewline(line: string): string {
  return line.replace(/\n$/, '');
}
