// `--full`: the lab's own three tests, each on a fresh disk that is checked afterwards.

import type { ScriptRunner } from '../crashtest/script-runner.js';
import { checkDisk } from '../disk-tools/fsck/index.js';
import { type NamedContent, scratchImage } from '../disk-tools/mkfs.js';
import { INODE_SIZE } from '../format/inode.js';
import { lastLine, plural, printable } from '../format/text.js';
import { withMagicOf } from './disks.js';
import { LAB_PARTS } from './grade.js';
import type { KernelUnderTest } from './kernel-under-test.js';
import { limiter } from './limiter.js';
import type { CheckReport, CheckResult } from './report.js';

/** Some of usertests' tests compute for a minute without a word or a write. */
const MAX_QUIET_SECONDS = 300;
const EXERCISE_OF: Readonly<Record<string, string>> = { bigfile: 'large files', symlinktest: 'symbolic links' };

/** What the lab's tests need from the student's folder. */
export interface LabFolder {
  readonly run: ScriptRunner;
  readonly programs: readonly NamedContent[];
  readonly otherFiles: readonly NamedContent[];
  /** The text of `grade-lab-fs`. */
  readonly gradeScript: string;
}

interface Settings {
  readonly jobs: number;
  onProgress(command: string, output: string): void;
  onFailure(result: CheckResult): void;
  onResult?(result: CheckResult): void;
}

export async function withLabTests(
  report: CheckReport,
  folder: LabFolder,
  kernel: KernelUnderTest,
  settings: Settings,
): Promise<CheckReport> {
  const inTurn = limiter(settings.jobs);
  const commands = [...new Set(LAB_PARTS.map(({ command }) => command))];
  const runs = await Promise.all(
    commands.map(async (command, rank) => {
      const results = await inTurn(rank, () => runLabTest(command, report, folder, kernel, settings));
      for (const result of results) settings.onResult?.(result);
      for (const result of results) if (result.status === 'fail') settings.onFailure(result);
      return results;
    }),
  );
  const checks = [...report.checks, ...runs.flat()];
  const passed = LAB_PARTS.filter((part) =>
    checks.some(({ group, name, status }) => group === 'lab' && name === part.name && status === 'pass'),
  );
  const points = (parts: typeof LAB_PARTS): number => parts.reduce((sum, { max }) => sum + max, 0);
  return {
    ...report,
    ok: checks.every(({ status }) => status !== 'fail'),
    checks,
    score: points(passed),
    max: points(LAB_PARTS),
  };
}

async function runLabTest(
  command: string,
  { undone }: CheckReport,
  folder: LabFolder,
  kernel: KernelUnderTest,
  settings: Settings,
): Promise<CheckResult[]> {
  const { programs, otherFiles, gradeScript } = folder;
  const parts = LAB_PARTS.filter((part) => part.command === command);
  // From 2022 the lab asks only for the quick ones.
  const line = gradeScript.includes(`'${command} -q'`) ? `${command} -q` : command;
  const result = (name: string, status: CheckResult['status'], message = '', hint = ''): CheckResult => ({
    group: 'lab',
    name,
    status,
    message: printable(message),
    hint,
    calls: [`$ ${line}`],
    where: status === 'fail' ? [] : undefined,
  });

  const reason =
    undone.find((each) => each.startsWith(EXERCISE_OF[command])) ??
    (programs.some(({ name }) => name === command) ? undefined : `user/_${command} is not built: add it to UPROGS`);
  if (reason) return parts.map(({ name }) => result(name, 'skipped', reason));

  // With an inode of another size, only their own mkfs can make a disk, and our tools cannot read it.
  if (kernel.inodeSize !== INODE_SIZE)
    return parts.map(({ name }) => result(name, 'skipped', 'we cannot make a disk for an inode of that size'));
  const { layout, logBlocks } = kernel;
  const image = withMagicOf(kernel, scratchImage({ layout, logBlocks }, [...otherFiles, ...programs]));
  const onOutput = (output: string): void => settings.onProgress(command, output);
  const { stop, output } = await folder.run(image, line, {
    mayStop: true,
    maxQuietSeconds: MAX_QUIET_SECONDS,
    onOutput,
  });
  const ending = stop
    ? stop.message.split('\n')[0] || `its last line was: ${lastLine(output)}`
    : `it hung after: ${lastLine(output)}`;

  const { faults } = checkDisk(image.store, image.volume);
  const serious = faults.filter(({ kind }) => kind !== 'symlink');
  const disk = `the disk is consistent after ${command}`;
  return [
    ...parts.map(({ name, lines }) =>
      lines.every((wanted) => wanted.test(output))
        ? result(name, 'pass')
        : result(
            name,
            'fail',
            `${name} should pass, but ${ending}`,
            `Run it with xv6 --kernel DIR -c '${line}', and fix the failures of the other groups first.`,
          ),
    ),
    serious.length === 0
      ? result(disk, 'pass')
      : result(
          disk,
          'fail',
          `fsck should find nothing, but it finds ${plural(serious.length, 'fault')}, first that ${serious[0].message}`,
          `The lab's ${command} does not look at the disk. The groups grow and truncate do, at each commit.`,
        ),
  ];
}
