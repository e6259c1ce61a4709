// What the console says about a disk from outside the machine.

import { briefCheck } from '../../disk-tools/fsck/text.js';
import { readLogHeader } from '../../format/log-header.js';
import { plural } from '../../format/text.js';
import type { Image } from '../../format/volume.js';
import { aftermathLines, type LogState } from '../../watch/log-state.js';
import type { Observation } from '../../watch/observation.js';
import { type Span, span } from '../text.js';

export function fsckLines(image: Image): Span[] {
  const { lines, hasFaults } = briefCheck(image);
  return lines.map((line, i) => (i > 0 ? span(line) : span(line, hasFaults ? 'bad' : 'good')));
}

/** What was lost, what recovery will bring back, and what the disk holds. */
export function powerCutLines(message: string, observation: Observation, logState: LogState): Span[] {
  const { homes } = readLogHeader(observation.disk, observation.volume.superblock);
  return [
    span(message, 'bad'),
    ...aftermathLines(observation, logState).map((line, i) =>
      i === 0 ? span(line) : span(line.replace(/^ {0,2}/, ''), 'accent'),
    ),
    span(`log header: ${homes.length === 0 ? 'empty' : `${plural(homes.length, 'block')}: ${homes.join(' ')}`}`),
    ...fsckLines(observation.diskInUse),
  ];
}
