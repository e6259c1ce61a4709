// The story of a race that has gone wrong: this call was paused at this line, that call ran, and this happened.

import { fromLikelyCaller } from '../../explain/own-code.js';
import { describeActivity } from '../../explain/trouble-text.js';
import { fileAndLine } from '../../watch/call-stack.js';
import { ScenarioFailure } from '../failure.js';
import { KernelDown } from '../kernel-under-test.js';
import { explainRace } from '../locate/race.js';
import type { ObservedDisk } from '../observed-disk.js';
import type { ScenarioRun } from '../scenario-run.js';
import type { TraceStep } from '../trace.js';
import type { TracedPoint } from './pause-points.js';
import type { Outcome, Pair } from './track.js';

export interface Schedule {
  readonly point: TracedPoint;
  readonly secondPoint?: TracedPoint;
}

interface Story extends Schedule {
  readonly pair: Pair;
  readonly hasWaited: boolean;
  readonly outcome: Outcome | Error;
  readonly orders: readonly Outcome[];
  readonly disk: ObservedDisk;
}

/** `alone` and `racing` are traces of the first call. The second of them may be empty. */
export function raceFailure(
  k: ScenarioRun,
  story: Story,
  alone: readonly TraceStep[],
  racing: readonly TraceStep[],
): ScenarioFailure {
  const { pair, point, secondPoint, hasWaited, outcome, disk } = story;
  const [first, second] = pair;
  const lineOf = ({ step }: TracedPoint): string => fileAndLine(fromLikelyCaller(step.stack)[0]);
  let until = secondPoint ? `, until it was paused at ${lineOf(secondPoint)}` : '';
  if (hasWaited) until = ', until it had to wait';
  k.lines.push(
    `${first.text};  // paused at ${lineOf(point)}`,
    `${second.statements ?? second.text};  // in another process${until}`,
  );
  k.comment(until ? 'the first process goes on, and then the second' : 'the first process goes on');

  const error = outcome instanceof Error ? outcome : undefined;
  const { statement, cause, clues } = explainRace({ paused: point.step, alone, racing, error }, disk.names);
  const sentences = [
    ...(statement ? [statement] : []),
    `${statement ? first.text.replace(/^the /, 'The ') : first.text} was paused at ${lineOf(point)}, and ${second.text} ran in another process${until}`,
    `Then ${whatWentWrong(story)}`,
  ];
  const transaction = error instanceof ScenarioFailure ? error.evidence.transaction : undefined;
  return new ScenarioFailure(sentences.join('. '), { cause, clues, transaction, image: disk.image });
}

function whatWentWrong({ pair, outcome, orders, disk: { names } }: Story): string {
  if (outcome instanceof KernelDown) {
    const { kind, trouble, message } = outcome;
    if (kind === 'panic') return `the kernel stopped with ${message}`;
    if (trouble?.kind !== 'deadlock') return `a call never returned: ${message}`;
    const waits = trouble.state.processes.filter(({ wait }) => wait && wait.on !== 'console' && wait.on !== 'pipe');
    return `the kernel deadlocked: ${waits.map((each) => `pid ${each.pid} ${describeActivity(each, trouble.state, names)}`).join(', and ')}`;
  }
  if (outcome instanceof ScenarioFailure && outcome.evidence.imbalances) return outcome.message;
  if (outcome instanceof Error) return `the disk was damaged: ${outcome.message}`;
  const results = pair.map(({ text }, i) => `${text} ${outcome[i]}`);
  const odd = results.find((_, i) => orders.every((order) => order[i] !== outcome[i]));
  const alike = orders.filter((order) => order[0] === outcome[0] && order[1] === outcome[1]);
  const file = outcome.slice(2).find((each) => alike.every((order) => !order.includes(each)));
  const [state = 'a name was missing', hash] = file?.split('\0') ?? [];
  const files = alike.length === 0 ? '' : `, and ${state}${hash === undefined ? '' : ' with that content'}`;
  return `${odd ?? results.join(' and ') + files}, which neither order of the two calls gives`;
}
