// Runs two calls in two processes: the first up to a point, then the second as far as it can go, and then the rest.

import type { AgentAnswer } from '../../check/agent-answers.js';
import type { AgentCalls, Race } from '../../check/kernel-under-test.js';
import type { ProcessEntry } from '../../explain/kernel-state.js';
import type { ProcessPauser } from './pauser.js';

/** What a race needs of a running kernel. */
export interface RaceGuest {
  clientOver(exchange: (line: string) => Promise<AgentAnswer>): AgentCalls;
  /** Types a request. Returns a function that gives its answer, once that has come. */
  send(line: string): () => AgentAnswer | undefined;
  exchange(line: string): Promise<AgentAnswer>;
  /** Serves the breakpoints until then. It throws at a panic, or at a deadlock unless the pauser has made it. */
  serveUntil(isDone: () => Promise<unknown>): Promise<void>;
  /** The agent and its child, if both sleep and no disk request is in progress. */
  sleepers(): Promise<readonly ProcessEntry[]>;
  resume(): Promise<void>;
}

/** Only the first request of each side takes part in the race. Undefined if the first call could not be paused. */
export async function runRace<Result>(
  guest: RaceGuest,
  pauser: ProcessPauser,
  { first, second, onWait }: Race<Result>,
): Promise<[Result, Result] | undefined> {
  // The agent keeps its answer until its child has exited.
  const hasReturned = async (): Promise<boolean> => (await guest.sleepers()).at(0)?.wait?.on === 'pipe';
  const isPaused = async (): Promise<boolean> => pauser.phase === 'paused' && (await guest.sleepers()).length > 0;
  let other: { result: Result } | undefined;

  async function raceSecond(line: string): Promise<AgentAnswer> {
    const answer = guest.send(line);
    const isBlocked = async (): Promise<boolean> =>
      ['inode', 'buffer', 'log', 'lock'].includes((await guest.sleepers()).at(1)?.wait?.on ?? '');
    await guest.serveUntil(async () => answer() ?? (await isBlocked()));
    if (!answer()) onWait();
    await guest.resume();
    await guest.serveUntil(async () => answer() && (await hasReturned()));
    return answer() as AgentAnswer;
  }

  async function raceFirst(line: string): Promise<AgentAnswer> {
    guest.send(line[0].toUpperCase() + line.slice(1));
    await guest.serveUntil(async () => (pauser.phase === 'paused' ? isPaused() : hasReturned()));
    // The second call starts only now, so it cannot run too early.
    if (pauser.phase === 'paused') other = { result: await second(racing(guest, raceSecond)) };
    return guest.exchange('x\n');
  }

  const result = await first(racing(guest, raceFirst));
  return other && [result, other.result];
}

function racing(guest: RaceGuest, race: (line: string) => Promise<AgentAnswer>): AgentCalls {
  let requests = 0;
  return guest.clientOver((line) => (requests++ === 0 ? race(line) : guest.exchange(line)));
}
