// The story of a race that has gone wrong: this call was paused at this line, that call ran, and this happened.

import { fromLikelyCaller, isLabCode, stackOf } from '../../explain/own-code.js';
import { describeActivity } from '../../explain/trouble-text.js';
import { fileAndLine } from '../../watch/call-stack.js';
import { CAUSES } from '../causes.js';
import { type FailureEvidence, ScenarioFailure } from '../failure.js';
import { KernelDown } from '../kernel-under-test.js';
import type { Clue } from '../locate/clue.js';
import { frameClues } from '../locate/trouble.js';
import type { ObservedDisk } from '../observed-disk.js';
import type { ScenarioRun } from '../scenario-run.js';
import type { TraceStep } from '../trace.js';
import type { Outcome, RacingCall } from './index.js';
import type { TracedPoint } from './pause-points.js';

export interface Story {
  readonly first: RacingCall;
  readonly second: RacingCall;
  readonly point: TracedPoint;
  readonly hasWaited: boolean;
}

export function raceFailure(
  k: ScenarioRun,
  story: Story,
  outcome: Outcome | Error,
  orders: readonly Outcome[],
  steps: readonly TraceStep[],
  disk: ObservedDisk,
): ScenarioFailure {
  const { first, second, point, hasWaited } = story;
  const stack = fromLikelyCaller(point.step.stack);
  const ran = `${second.text} ran in another process${hasWaited ? ', until it had to wait' : ''}`;
  k.lines.push(`${first.text};  // paused at ${fileAndLine(stack[0])}`, `${second.text};  // in another process`);
  k.comment('the first process goes on');
  const shared = outcome instanceof KernelDown && outcome.kind === 'hang' ? [] : sharedVariableClues(steps, point.step);
  const evidence: FailureEvidence = {
    cause: shared.length > 0 ? CAUSES.sharedVariable : CAUSES.race,
    clues: [
      { stack, what: 'paused here, while the other call ran' },
      ...shared,
      ...(outcome instanceof KernelDown ? troubleClues(outcome) : []),
    ],
    transaction: outcome instanceof ScenarioFailure ? outcome.evidence.transaction : undefined,
    image: disk.image,
  };
  const start = `${first.text} was paused at ${fileAndLine(stack[0])}, and ${ran}.`;
  return new ScenarioFailure(`${start} Then ${whatWentWrong(story, outcome, orders, disk)}`, evidence);
}

function whatWentWrong(
  { first, second }: Story,
  outcome: Outcome | Error,
  orders: readonly Outcome[],
  { names }: ObservedDisk,
): string {
  if (outcome instanceof KernelDown) {
    const { kind, trouble, message } = outcome;
    if (kind === 'panic') return `the kernel stopped with ${message}`;
    if (trouble?.kind !== 'deadlock') return `a call never returned: ${message}`;
    const waits = trouble.state.processes.filter(({ wait }) => wait && wait.on !== 'console' && wait.on !== 'pipe');
    return `the kernel deadlocked: ${waits.map((each) => `pid ${each.pid} ${describeActivity(each, trouble.state, names)}`).join(', and ')}`;
  }
  if (outcome instanceof Error) return `the disk was damaged: ${outcome.message}`;
  const results = [first, second].map(({ text }, i) => `${text} ${outcome[i]}`);
  const odd = results.find((_, i) => orders.every((order) => order[i] !== outcome[i]));
  const alike = orders.filter((order) => order[0] === outcome[0] && order[1] === outcome[1]);
  const file = outcome.slice(2).find((each) => alike.every((order) => !order.includes(each)));
  const [state = 'a name was missing', hash] = file?.split('\0') ?? [];
  const files = alike.length === 0 ? '' : `, and ${state}${hash === undefined ? '' : ' with that content'}`;
  return `${odd ?? results.join(' and ') + files}, which neither order of the two calls gives`;
}

function troubleClues({ kind, trouble }: KernelDown): Clue[] {
  const stacks = kind === 'panic' ? [stackOf(trouble)] : (trouble?.state?.processes.map(({ stack }) => stack) ?? []);
  const what = kind === 'panic' ? 'the kernel panics during this call' : 'a process waits here for ever';
  return stacks.flatMap((stack) => frameClues(stack, what).slice(0, 1));
}

/** The uses of a variable on both sides of the pause. A lock has done no harm, and nor has a counter that nothing else depends on. */
function sharedVariableClues(steps: readonly TraceStep[], paused: TraceStep): Clue[] {
  const index = steps.indexOf(paused);
  const uses = (part: readonly TraceStep[]): TraceStep[] =>
    part.filter(({ variable, stack }) => variable && isLabCode(stack[0]));
  const [before, after] = [uses(steps.slice(0, index)), uses(steps.slice(index))];
  const feeds = (load: TraceStep, { variable, sources, addressSources, argumentSources = [] }: TraceStep): boolean =>
    variable !== load.variable &&
    [sources, addressSources, ...argumentSources.slice(0, 2)].some((each) => each?.includes(load));
  const matters = (use: TraceStep): boolean =>
    use.kind === 'call' ? !/^(acquire|release)/.test(use.callee ?? '') : steps.some((step) => feeds(use, step));
  const last = before.findLast(({ variable }) => after.some((use) => use.variable === variable && matters(use)));
  const next = after.find(({ variable }) => variable === last?.variable);
  if (!last || !next) return [];
  return [
    { stack: last.stack, what: `uses ${last.variable}, which all processes share` },
    { stack: next.stack, what: `uses ${last.variable} again, after the other call` },
  ];
}
