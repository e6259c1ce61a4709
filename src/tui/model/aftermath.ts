// What the console says about a disk from outside the machine.

import { plural } from '../../format/text.js';
import type { Simulator } from '../../machine/simulator.js';
import { fateOf } from '../../machine/snapshot.js';
import { checkDisk } from '../../tools/fsck/index.js';
import { describeReport } from '../../tools/fsck/text.js';
import { type Span, span } from '../text.js';

const MAX_FAULTS_SHOWN = 8;

export function fsckLines({ image }: Simulator): Span[] {
  const report = checkDisk(image.store, image.volume);
  const lines = describeReport({ ...report, pendingLog: [] });
  const details = lines.slice(0, -1).slice(0, MAX_FAULTS_SHOWN);
  return [span(`fsck: ${lines.at(-1)}`, report.clean ? 'good' : 'bad'), ...details.map((line) => span(`- ${line}`))];
}

/** What was lost, and what the disk holds. */
export function powerCutLines(machine: Simulator): Span[] {
  const { log, buffers } = machine.snapshot();
  const lost = [
    `the cache (${plural(buffers.length, 'block')})`,
    ...(fateOf(log) === 'lost' ? [`transaction ${log.transaction} (${plural(log.blocks.length, 'block')})`] : []),
  ];
  const { committed } = log;
  return [
    span(machine.stop?.message ?? '', 'bad'),
    span(`lost: ${lost.join(' and ')}`),
    span(
      `log header: ${committed.length === 0 ? 'empty' : `${plural(committed.length, 'block')}: ${committed.join(' ')}`}`,
    ),
    ...fsckLines(machine),
  ];
}
