import { isLowLevel, stackOf } from '../../check/own-code.js';
import type { CheckResult } from '../../check/report.js';
import { GROUPS } from '../../check/scenario.js';
import { lastLine } from '../../format/text.js';
import { Deadline } from '../../host/deadline.js';
import { UserError } from '../../host/errors.js';
import { printLine } from '../../host/output.js';
import { fileAndLine } from '../../watch/call-stack.js';
import type { Command } from '../command.js';
import { JSON_FLAG, jobsOption, MACHINE_FLAGS, openKernel, QEMU_FLAG } from '../machine-flags.js';
import { oneOf } from '../options.js';
import { printResult, warn } from '../print.js';
import { withProgress } from '../progress.js';
import { quote } from '../quote.js';
import { UsageError } from '../words.js';

export const checkCommand: Command = {
  name: 'check',
  summary: 'find the bugs in your solution of the file system lab',
  usage: ['DIR [GROUP…] [options]'],
  arity: [1, Number.POSITIVE_INFINITY],
  flags: {
    full: { help: "also run the lab's bigfile, symlinktest and usertests, and give the score" },
    keep: { value: 'FOLDER', help: 'save the disk and the calls of each failure there' },
    jobs: { value: 'N', help: 'run this many kernels at once (default: one for each core)' },
    ...JSON_FLAG,
    ...QEMU_FLAG,
    timeout: MACHINE_FLAGS.timeout,
  },
  notes: `DIR is a built xv6 folder. The groups are:\n  ${GROUPS.join(' ')}\nExit status: 0 if nothing fails, 1 if something does, 2 if it cannot run.`,
  examples: [
    ['xv6 check ~/xv6-labs', 'check everything, in about 15 seconds'],
    ['xv6 check ~/xv6-labs truncate --keep failures', 'one group, keeping the disks that show its failures'],
  ],

  async run([path, ...names], options) {
    const groups = names.length > 0 ? names.map((name) => oneOf('a group', name, GROUPS)) : GROUPS;
    const jobs = jobsOption(options);
    const deadline = new Deadline(options.seconds('timeout'));
    const folder = options.text('keep');
    if (folder === '') throw new UsageError('--keep needs the name of a folder');
    const kernel = await openKernel(path, options);
    const [
      { bootAdvice, keepFailure, kernelUnderTest, labFolder },
      { check },
      { KernelDown, Undecided },
      { describeResult, describeCheckSummary },
    ] = await Promise.all([
      import('../../qemu/index.js'),
      import('../../check/index.js'),
      import('../../check/kernel-under-test.js'),
      import('../../check/text.js'),
    ]);
    const underTest = kernelUnderTest(kernel);
    const commandFor = (image: string): string => `xv6 --kernel ${quote(path)} --image ${quote(image)}`;

    const report = await withProgress(async (show, erase) => {
      const onFailure = (result: CheckResult): void => {
        if (options.has('json')) return;
        erase();
        printLine(describeResult(result, underTest.source).join('\n'));
      };
      const scenarios = check(underTest, {
        groups,
        jobs,
        onFailure,
        onProgress: (done, total, name) => show(() => `${done} of ${total}: ${name}`),
        keep:
          folder === undefined
            ? undefined
            : (result, disk) => keepFailure(folder, result, disk, underTest.source, commandFor),
      }).catch((error: unknown) => {
        if (!(error instanceof KernelDown || error instanceof Undecided)) throw error;
        const isPanic = error instanceof KernelDown && error.kind === 'panic';
        const why = isPanic ? `it stops with ${error.message}` : 'it does not start its first program';
        const [frame] = error instanceof KernelDown ? stackOf(error.trouble).filter((each) => !isLowLevel(each)) : [];
        const where = frame ? `, in ${frame.function} at ${fileAndLine(frame)}` : '';
        throw new UserError(`the kernel does not boot: ${why}${where}; ${bootAdvice(kernel.folder, false)}`);
      });
      const found = await deadline.race(scenarios);
      if (!options.has('full')) return found;
      const onProgress = (command: string, output: string): void =>
        show(() => `${command}: ${lastLine(output).slice(-50)}`);
      const { withLabTests } = await import('../../check/lab-tests.js');
      return withLabTests(found, labFolder(kernel, deadline), underTest, { jobs, onProgress, onFailure });
    });
    printResult(options, report, () => describeCheckSummary(report, underTest.source));
    if (!underTest.canTrace && report.checks.some(({ calls }) => calls.length > 0))
      warn(`${kernel.folder.missing}. Until then, a failure names no line`);
    return report.ok ? 0 : 1;
  },
};
