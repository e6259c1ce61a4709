import { printable } from '../../format/text.js';
import { printError } from '../../host/output.js';
import { TraceFile } from '../../host/session/trace-file.js';
import type { WatchedMachine } from '../../host/session/watched-machine.js';
import { MAX_FULL_RUN } from '../../tools/crashtest/course.js';
import { crashtest as tryCrashPoints } from '../../tools/crashtest/index.js';
import type { CrashFailure } from '../../tools/crashtest/report.js';
import { describeCrashtest } from '../../tools/crashtest/text.js';
import { scratchImage } from '../../tools/mkfs.js';
import { explain } from '../../watch/index.js';
import type { Command } from '../command.js';
import { formatStats } from '../headless.js';
import { JSON_FLAG, KERNEL_FLAGS, MACHINE_FLAGS, runSettings } from '../machine-flags.js';
import { type Options, UsageError } from '../options.js';
import { openToRead, printResult, warn } from '../print.js';
import { withProgress } from '../progress.js';
import { quote } from '../quote.js';

export const crashtest: Command = {
  name: 'crashtest',
  summary: 'cut the power at every write of a line, and check each recovery',
  usage: ["'LINE' [options]"],
  arity: [1, 1],
  flags: {
    setup: { value: 'LINE', help: 'run this first, with no cuts' },
    torn: { help: 'also try each write half done' },
    sample: { value: 'N', help: 'try only N points, picked by the seed' },
    ...JSON_FLAG,
    ...MACHINE_FLAGS,
    ...KERNEL_FLAGS,
    boots: { value: 'N', help: 'with --kernel: how many of the disks it recovers itself (default 16)' },
    image: { value: 'FILE', help: 'start from a copy of this disk (default: a new one)' },
  },
  notes: '--explain, --trace and --stats describe the uncut run. The exit status is 0 if every point recovers, else 1.',
  examples: [
    ["xv6 crashtest 'echo hi > x'", 'see where each transaction commits'],
    ["xv6 crashtest 'rm x' --setup 'echo hi > x' --no-log", 'see the damage that the log prevents'],
  ],

  async run([line], options) {
    const [setup, torn, sample] = [options.text('setup'), options.has('torn'), options.integer('sample', 1)];
    const settings = await runSettings(options);
    const { kernel } = settings;
    const boots = options.integer('boots');
    if (boots !== undefined && !kernel) throw new UsageError('--boots needs --kernel DIR');
    const source = settings.image ?? kernel?.folder.image;
    const image = source === undefined ? scratchImage(settings) : openToRead(source, settings.layout);
    let uncut: WatchedMachine | undefined;
    let trace: TraceFile | undefined;

    const report = await withProgress(async (show) => {
      const how = {
        ...settings,
        setup,
        torn,
        sample,
        onWarning: warn,
        onMachine(machine: WatchedMachine) {
          uncut = machine;
          if (settings.explain) explain(machine.watch(), printError);
          trace = settings.trace && new TraceFile(settings.trace.path, machine.events, settings.trace.types);
        },
        onProgress(done: number, total?: number) {
          settings.deadline.check();
          show(() => (total === undefined ? `running the line: ${done} writes` : `crash point ${done} of ${total}`));
        },
      };
      if (!kernel) return tryCrashPoints(image, line, how);
      const { crashtestKernel } = await import('../../qemu/index.js');
      const onBoot = (done: number, total: number): void =>
        show(() => `your kernel recovers disk ${done + 1} of ${total}`);
      return crashtestKernel(kernel, image, line, { ...how, boots, onBoot });
    });
    trace?.close();
    if (report.sampled && sample === undefined) {
      warn(
        `${report.writes} writes are too many to try in full (over ${MAX_FULL_RUN}), so this is a sample; choose its size with --sample`,
      );
    }
    printResult(options, report, () =>
      describeCrashtest(report, (failure) => printable(reproduce(line, options, failure))),
    );
    if (settings.stats && uncut) printError(formatStats(uncut.usage()));
    return report.failures.length > 0 ? 1 : 0;
  },
};

/** Commands for the host's shell that leave the failure in an image of its own. */
function reproduce(
  line: string,
  options: Options,
  { afterWrite, torn, recoveryWrite, ownRecovery }: CrashFailure,
): string {
  const given = (names: string[]): string[] =>
    names.flatMap((name) => [options.text(name) ?? []].flat().map((value) => `--${name} ${quote(value)}`));
  const flags = [
    ...given(['kernel', 'qemu', 'layout', 'disk', 'program', ...(options.has('kernel') ? [] : ['seed'])]),
    ...['no-log', 'riscv'].flatMap((name) => (options.has(name) ? `--${name}` : [])),
  ];
  // Only crashtest can tear a write or cut during boot.
  if (torn || recoveryWrite)
    return ['xv6 crashtest', quote(line), ...given(['setup', 'image', 'sample']), ...flags, torn ? '--torn' : '']
      .join(' ')
      .trim();

  const [source, setup] = [options.text('image'), options.text('setup')];
  const cut = `cut${afterWrite}.img`;
  const boot = (...rest: string[]): string => ['xv6 --image', cut, ...flags, ...rest].join(' ');
  const steps = [
    source !== undefined && `cp ${quote(source)} ${cut}`,
    setup !== undefined && boot('-c', quote(setup)),
    boot(`--crash-after ${afterWrite} -c`, quote(line)),
    ownRecovery && boot("-c ''"),
    ['xv6 fsck', cut, ...given(['layout'])].join(' '),
  ];
  return steps.filter(Boolean).join('; ');
}
