// What a descriptor can do must not depend on the links that have led to it. The kernel's own direct `open` is the model.

import { O_RDONLY, O_RDWR, O_WRONLY } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import { type Scenario, withCases } from '../scenario.js';
import { callText, type ScenarioRun } from '../scenario-run.js';
import { A, B, C, DEVICE, makeChain, makeDevice, TARGET } from './links.js';

const CHAINS: Readonly<Record<string, readonly string[]>> = { [TARGET]: [A, B], [DEVICE]: [C, '/link-d'] };

/** Numbers, by what they are. Undefined if `open` refuses. */
async function resultsOfUsing(
  k: ScenarioRun,
  path: string,
  flags: number,
  end: string,
): Promise<Map<string, number> | undefined> {
  const fd = await k.attempt('open', path, flags);
  if (fd < 0) return undefined;
  const results = new Map<string, number>();
  // A read of the console would wait for a line.
  if (end !== DEVICE) results.set('the result of read', await k.attemptRead(fd));
  results.set('the result of write', await k.attempt('write', fd, '.', 1));
  results.set(`the size of ${end} after a write`, k.onDisk(end)?.size ?? 0);
  await k.must('close', fd);
  return results;
}

async function compareWithDirectOpen(k: ScenarioRun, end: string, flags: number): Promise<void> {
  const links = CHAINS[end];
  if (end === DEVICE) await makeDevice(k);
  if (!k.onDisk(links[0])) await makeChain(k, links, end);
  const direct = await resultsOfUsing(k, end, flags, end);
  // Whether `open` may refuse is for the generated chains to say.
  for (const link of links.toReversed())
    for (const [what, result] of (await resultsOfUsing(k, link, flags, end)) ?? [])
      if (direct && result !== direct.get(what))
        k.fail(
          `after ${callText('open', [link, flags])}, ${what} should be ${direct.get(what)}, as it is without a link`,
          `it is ${result}`,
        );
}

export function sameOpenFile(after: Scenario): Scenario {
  return {
    group: 'symlinks',
    name: 'a file or a device works the same when it is opened through links',
    needs: ['symbolic links'],
    after: [after],
    // No write goes past its end, so it keeps its size.
    disk: () => ({ files: { [TARGET]: 2 } }),
    cause: CAUSES.openFile,
    ...withCases(() =>
      [TARGET, DEVICE].flatMap((end) =>
        [O_RDONLY, O_WRONLY, O_RDWR].map((flags) => (k: ScenarioRun) => compareWithDirectOpen(k, end, flags)),
      ),
    ),
  };
}
