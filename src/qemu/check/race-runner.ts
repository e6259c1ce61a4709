// Runs two calls in two processes: the first up to a point, then the second as far as it can go, and then the rest.

import type { AgentAnswer } from '../../check/agent-answers.js';
import { type AgentCalls, type Race, Undecided } from '../../check/kernel-under-test.js';
import type { ProcessEntry, ProcessWait } from '../../explain/kernel-state.js';
import type { ProcessPauser } from './pauser.js';

/** What a race needs of a running kernel. */
export interface RaceGuest {
  clientOver(exchange: (line: string) => Promise<AgentAnswer>): AgentCalls;
  /** Types a request. Returns a function that gives its answer, once that has come. */
  send(line: string): () => AgentAnswer | undefined;
  exchange(line: string): Promise<AgentAnswer>;
  /** Serves the breakpoints until then. It throws at a panic, or at a deadlock unless a pauser has made it. */
  serveUntil(isDone: () => Promise<unknown>): Promise<void>;
  /** The agent and its child, if both sleep and no disk request is in progress. */
  sleepers(): Promise<readonly ProcessEntry[]>;
  /** Stops the CPU for a change to the pausers. */
  whileStopped(change: () => unknown): Promise<void>;
}

const LOCKS: readonly ProcessWait['on'][] = ['inode', 'buffer', 'log', 'lock'];

/** Undefined if the first call could not be paused. */
export async function runRace<Result>(
  guest: RaceGuest,
  [pauser, secondPauser]: readonly [ProcessPauser, ProcessPauser?],
  { first, second, onWait }: Race<Result>,
): Promise<[Result, Result] | undefined> {
  // The agent keeps its answer until its child has exited.
  const hasReturned = async (): Promise<boolean> => (await guest.sleepers()).at(0)?.wait?.on === 'pipe';
  const isPaused = async (): Promise<boolean> => pauser.phase === 'paused' && (await guest.sleepers()).length > 0;
  let other: { result: Result } | undefined;

  const lockAwaitedBy = async (process: 0 | 1): Promise<ProcessWait | undefined> => {
    const { wait } = (await guest.sleepers()).at(process) ?? {};
    return wait && LOCKS.includes(wait.on) ? wait : undefined;
  };
  const resumeFirst = (): Promise<void> =>
    guest.whileStopped(() => {
      secondPauser?.disarm();
      return pauser.resume();
    });

  /** The first call stays paused until the second side has finished, or has to wait for it. */
  async function exchangeAsSecond(line: string): Promise<AgentAnswer> {
    if (pauser.phase !== 'paused') return guest.exchange(line);
    const answer = guest.send(line);
    let wait: ProcessWait | undefined;
    await guest.serveUntil(async () => {
      wait = answer() ? undefined : await lockAwaitedBy(1);
      return wait ?? answer();
    });
    if (!wait) return answer() as AgentAnswer;
    if (secondPauser?.phase !== 'paused') onWait?.(wait);
    await resumeFirst();
    if (secondPauser?.phase === 'paused') {
      await guest.serveUntil(async () => (await lockAwaitedBy(0)) ?? (await hasReturned()));
      await guest.whileStopped(() => secondPauser.resume());
    }
    await guest.serveUntil(async () => answer() && (await hasReturned()));
    return answer() as AgentAnswer;
  }

  async function raceFirst(line: string): Promise<AgentAnswer> {
    guest.send(line[0].toUpperCase() + line.slice(1));
    await guest.serveUntil(async () => (pauser.phase === 'paused' ? isPaused() : hasReturned()));
    if ((await guest.sleepers()).length === 1) throw new Undecided('the kernel could not start a second process');
    // The second call starts only now, so it cannot run too early.
    if (pauser.phase === 'paused' && secondPauser) await guest.whileStopped(() => secondPauser.arm());
    if (pauser.phase === 'paused') other = { result: await second(guest.clientOver(exchangeAsSecond)) };
    if (pauser.phase === 'paused') {
      await resumeFirst();
      await guest.serveUntil(hasReturned);
    }
    return guest.exchange('x\n');
  }

  let requests = 0;
  const result = await first(guest.clientOver((line) => (requests++ === 0 ? raceFirst(line) : guest.exchange(line))));
  return other && [result, other.result];
}
