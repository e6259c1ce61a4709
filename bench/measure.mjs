import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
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

/**
 * The same for runs that take minutes, and so cannot be repeated. They start together, but only one is awake at a
 * time, for a second. Each has the seconds for which it was awake.
 */
export async function measureInSlices(argumentLists, cwd) {
  const signal = (name, { pid }) => {
    process.kill(pid, `SIG${name}`);
    spawnSync('pkill', [`-${name}`, '-P', String(pid)]);
  };
  const runs = argumentLists.map((args) => ({ args, seconds: 0 }));
  const isOver = ({ child }) => child !== undefined && (child.exitCode ?? child.signalCode) !== null;
  while (!runs.every(isOver)) {
    for (const run of runs.filter((each) => !isOver(each))) {
      if (run.child) signal('CONT', run.child);
      run.child ??= spawn(process.execPath, run.args, { cwd, stdio: 'ignore' });
      run.ended ??= once(run.child, 'exit');
      const start = performance.now();
      await Promise.race([sleep(1000), run.ended]);
      run.seconds += (performance.now() - start) / 1000;
      if (!isOver(run)) signal('STOP', run.child);
    }
  }
  for (const { args, child } of runs)
    if (child.exitCode !== 0)
      throw new Error(`node ${args.join(' ')} ended with ${child.exitCode ?? child.signalCode}`);
  return runs;
}

export function row(work, { seconds, megabytes }, ...notes) {
  const time = seconds === undefined ? '' : `${seconds.toFixed(seconds < 1 ? 3 : 2)} s`;
  console.log(
    `${work.padEnd(38)}${time.padStart(9)}${(megabytes ? `${megabytes.toFixed(0)} MB` : '').padStart(9)}  ${notes.join('; ')}`.trimEnd(),
  );
}

export const times = (a, b) => `${(a / b).toFixed(a / b < 20 ? 2 : 0)}×`;
