import { crashtest } from '../../crashtest/index.js';
import { type JudgeSettings, MAX_REORDER } from '../../crashtest/judge.js';
import type { CrashFailure } from '../../crashtest/report.js';
import { describeCrashtest } from '../../crashtest/text.js';
import { MAX_FULL_RUN } from '../../crashtest/timeline.js';
import { scratchImage } from '../../disk-tools/mkfs.js';
import { printable } from '../../format/text.js';
import { UserError } from '../../host/errors.js';
import { scratchStore } from '../../host/images/sparse-file.js';
import { printError } from '../../host/output.js';
import { TraceFile } from '../../host/trace-file.js';
import type { WatchedMachine } from '../../session/watched-machine.js';
import { explain } from '../../watch/index.js';
import type { Command } from '../command.js';
import { formatStats, refuseBadLines } from '../headless.js';
import { JSON_FLAG, KERNEL_FLAGS, MACHINE_FLAGS, runSettings } from '../machine-flags.js';
import type { Options } from '../options.js';
import { openToRead, printResult, warn } from '../print.js';
import { withProgress } from '../progress.js';
import { givenFlags, quote } from '../quote.js';
import { UsageError } from '../words.js';

export const crashtestCommand: Command = {
  name: 'crashtest',
  summary: 'cut the power at every write of a line, and check each recovery',
  usage: ["'LINE' [options]", '--all N [options]'],
  arity: [0, 1],
  flags: {
    setup: { value: 'LINE', help: 'run this line first, without power cuts' },
    torn: { help: 'also cut the power halfway through each write' },
    sample: { value: 'N', help: 'try only N crash points, chosen at random by --seed' },
    reorder: { value: 'N', help: 'use a disk that may lose any of its last N writes' },
    barriers: { help: 'with --reorder: the kernel flushes the disk between the steps of a commit' },
    all: { value: 'N', help: 'instead of a line, test every sequence of up to N file operations' },
    jobs: { value: 'N', help: 'with --all: how many threads (default: one for each core)' },
    ...JSON_FLAG,
    ...MACHINE_FLAGS,
    ...KERNEL_FLAGS,
    boots: { value: 'N', help: 'with --kernel: on how many of the crashed disks to boot your kernel (default 16)' },
    image: { value: 'FILE', help: 'start from a copy of this disk (default: a new one)' },
  },
  notes:
    '--explain, --trace and --stats describe the run without a power cut.\nExit status: 0 if every crash point recovers, 1 if one does not, 2 if the line cannot be tested.',
  examples: [
    ["xv6 crashtest 'echo hi > x'", 'see where each transaction commits'],
    ["xv6 crashtest 'rm x' --setup 'echo hi > x' --no-log", 'see the damage that the log prevents'],
    ["xv6 crashtest 'mkdir d' --reorder 2", 'see which lost write breaks the log'],
    ['xv6 crashtest --all 2', 'try every workload of one or two operations'],
  ],

  async run([line], options) {
    const cuts = judgeSettings(options);
    if (options.has('all') === (line !== undefined)) throw new UsageError("give either a 'LINE' or --all N");
    if (options.has('all')) return (await import('./crashtest-all.js')).crashtestAll(options, cuts);
    if (options.has('jobs')) throw new UsageError('--jobs needs --all N');
    const [setup, sample] = [options.text('setup'), options.integer('sample', 1)];
    const settings = await runSettings(options);
    const { kernel } = settings;
    const boots = options.integer('boots');
    if (boots !== undefined && !kernel) throw new UsageError('--boots needs --kernel DIR');
    const difference = kernel?.folder.formatDifference;
    if (difference) throw new UserError(`cannot judge a disk that has another format than xv6's: ${difference}`);
    const source = settings.image ?? kernel?.folder.image;
    const image = source === undefined ? scratchImage(settings) : openToRead(source, settings.layout);
    let uncut: WatchedMachine | undefined;
    let trace: TraceFile | undefined;

    const report = await withProgress(async (show) => {
      const how = {
        ...settings,
        ...cuts,
        setup,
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
      if (!kernel) return crashtest(image, line, how);
      await refuseBadLines([Buffer.from(`${setup ?? ''}\n${line}\n`)]);
      const [{ scriptRunner }, { crashtestKernel, MAX_RECORDED_WRITES }] = await Promise.all([
        import('../../qemu/index.js'),
        import('../../crashtest/own-kernel.js'),
      ]);
      const run = scriptRunner(kernel, settings.deadline, how.onMachine, settings.image);
      const reclaimsOrphans = kernel.folder.symbols.some(({ name }) => name === 'ireclaim');
      const recordingStore = scratchStore(MAX_RECORDED_WRITES, 'the recording');
      return crashtestKernel({ run, reclaimsOrphans }, image, line, {
        ...how,
        boots,
        recordingStore,
        onBoot: (done, total) => show(() => `your kernel recovers disk ${done + 1} of ${total}`),
        onRecorded: (writes) => show(() => `running the line: ${writes} writes`),
      }).finally(() => recordingStore.close());
    });
    trace?.close();
    if (report.sampled && sample === undefined) {
      warn(
        `${report.writes} writes are too many to try in full (over ${MAX_FULL_RUN}), so only a sample is tried; choose its size with --sample`,
      );
    }
    printResult(options, report, () =>
      describeCrashtest(report, (failure) => printable(reproduce(line, options, failure))),
    );
    if (settings.stats && uncut) printError(formatStats(uncut.usage()));
    return report.failures.length > 0 ? 1 : 0;
  },
};

function judgeSettings(options: Options): JudgeSettings {
  const [reorder, barriers] = [options.integer('reorder', 0, MAX_REORDER), options.has('barriers')];
  if (barriers && reorder === undefined) throw new UsageError('--barriers needs --reorder N');
  if (barriers && options.has('no-log'))
    throw new UsageError('--barriers cannot be used with --no-log, because the barriers are part of the log');
  return { torn: options.has('torn'), reorder, barriers };
}

/** Commands for the host's shell that leave the failure in an image of its own. */
function reproduce(
  line: string,
  options: Options,
  { afterWrite, torn, recoveryWrite, lost, ownRecovery, faults }: CrashFailure,
): string {
  const given = (names: string[]): string[] => givenFlags(options, names);
  const flags = given([
    'kernel',
    'qemu',
    'layout',
    'disk',
    'program',
    ...(options.has('kernel') ? [] : ['seed']),
    'no-log',
    'riscv',
    'stack-pages',
  ]);
  // Only crashtest can tear a write, lose one, or cut during boot.
  if (torn || recoveryWrite || lost) {
    const cuts = given([...(torn ? ['torn'] : []), ...(lost ? ['reorder', 'barriers'] : [])]);
    return ['xv6 crashtest', quote(line), ...given(['setup', 'image', 'sample']), ...flags, ...cuts].join(' ');
  }

  const has = (kind: string): boolean => faults.some((fault) => fault.kind === kind);
  if (has('open-transaction')) return ['xv6', ...flags, ...given(['image']), '-c', quote(line)].join(' ');

  const [source, setup] = [options.text('image'), options.text('setup')];
  const cut = `cut${afterWrite}.img`;
  const boot = (...rest: string[]): string => ['xv6 --image', cut, ...flags, ...rest].join(' ');
  const steps = [
    source !== undefined && `cp ${quote(source)} ${cut}`,
    setup !== undefined && boot('-c', quote(setup)),
    boot(`--crash-after ${afterWrite} -c`, quote(line)),
  ];
  // The boot itself shows a recovery that breaks the protocol. fsck would replay the log, and so hide that.
  if (ownRecovery && has('protocol')) steps.push(boot("--explain -c ''"));
  else if (faults.some(({ kind }) => kind !== 'files' && kind !== 'protocol'))
    steps.push(ownRecovery === true && boot("-c ''"), ['xv6 fsck', cut, ...given(['layout'])].join(' '));
  // A disk with the wrong files is sound to fsck.
  else if (has('files')) steps.push(boot(ownRecovery ? '--explain -c ls' : '-c ls'));
  return steps.filter(Boolean).join('; ');
}
