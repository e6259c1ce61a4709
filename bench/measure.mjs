import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const REPORT_MEMORY = fileURLToPath(new URL('report-memory.cjs', import.meta.url));

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Times one whole process of Node, and reads its peak memory. */
export function runNode(args, cwd, statuses = [0]) {
  const start = performance.now();
  const result = spawnSync(process.execPath, ['--require', REPORT_MEMORY, ...args], {
    cwd,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    maxBuffer: 2 ** 28,
  });
  const seconds = (performance.now() - start) / 1000;
  if (!statuses.includes(result.status))
    throw new Error(`node ${args.join(' ')} ended with ${result.status}: ${result.stderr}`);
  return {
    seconds,
    megabytes: Number(result.output[3]) / 1024,
    stdout: String(result.stdout),
    stderr: String(result.stderr),
  };
}

/** Runs the jobs in turn, round after round, so that a slow spell of the host hits them all alike. */
export async function measure(rounds, jobs) {
  const samples = jobs.map(() => []);
  for (let round = 0; round < rounds; round++) for (const [i, job] of jobs.entries()) samples[i].push(await job());
  return samples.map((runs) => ({
    ...runs[0],
    seconds: median(runs.map(({ seconds }) => seconds)),
    megabytes: Math.max(...runs.map(({ megabytes }) => megabytes)),
  }));
}

export function row(work, { seconds, megabytes }, ...notes) {
  const time = seconds === undefined ? '' : `${seconds.toFixed(seconds < 1 ? 3 : 2)} s`;
  console.log(
    `${work.padEnd(38)}${time.padStart(9)}${(megabytes ? `${megabytes.toFixed(0)} MB` : '').padStart(9)}  ${notes.join('; ')}`.trimEnd(),
  );
}

export const times = (a, b) => `${(a / b).toFixed(a / b < 20 ? 2 : 0)}×`;
