import { statSync } from 'node:fs';
import type { CheckResult } from '../../check/report.js';
import { GROUPS } from '../../check/scenario.js';
import { isLowLevel, stackOf } from '../../explain/own-code.js';
import { lastLine } from '../../format/text.js';
import { Deadline } from '../../host/deadline.js';
import { UserError } from '../../host/errors.js';
import { printLine } from '../../host/output.js';
import type { OwnKernel } from '../../qemu/machine.js';
import { fileAndLine } from '../../watch/call-stack.js';
import type { Command } from '../command.js';
import { JSON_FLAG, jobsOption, MACHINE_FLAGS, QEMU_FLAG } from '../machine-flags.js';
import { type Options, oneOf } from '../options.js';
import { jsonText, printResult, warn } from '../print.js';
import { withProgress } from '../progress.js';
import { quote } from '../quote.js';
import { UsageError } from '../words.js';

/** For the JSON of a run that ends early. */
const finished: CheckResult[] = [];

function errorJson(error: string): object {
  return { ok: false, error, checks: finished, undone: [] };
}

export const checkCommand: Command = {
  name: 'check',
  summary: 'find the bugs in your solution of the file system lab',
  usage: ['[DIR] [GROUP…] [options]'],
  arity: [0, Number.POSITIVE_INFINITY],
  flags: {
    full: { help: "also run the lab's bigfile, symlinktest and usertests, and give the score" },
    strict: { help: 'also fail if an exercise is not done, or a check could not be decided' },
    'no-build': { help: 'never run make: refuse a folder that is not built or is out of date' },
    keep: { value: 'FOLDER', help: 'save the disk and the calls of each failure there' },
    jobs: { value: 'N', help: 'run this many kernels at once (default: one for each core)' },
    ...JSON_FLAG,
    ...QEMU_FLAG,
    timeout: MACHINE_FLAGS.timeout,
  },
  notes: `DIR is an xv6 folder (default: the current one). If it is not built or is out of date, a temporary copy is built.\nThe groups are:\n  ${GROUPS.join(' ')}\nExit status: 0 if nothing fails, 1 if something does, 2 if it cannot run.`,
  examples: [
    ['xv6 check ~/xv6-labs', 'check everything, in about 15 seconds'],
    ['xv6 check truncate --keep failures', 'one group, in the current folder, keeping the disks of its failures'],
  ],
  errorJson,

  async run(args, options) {
    const [path, ...names] = args.length === 0 || namesGroup(args[0]) ? ['.', ...args] : args;
    const groups = names.length > 0 ? names.map((name) => oneOf('a group', name, GROUPS)) : GROUPS;
    const jobs = jobsOption(options);
    const deadline = new Deadline(options.seconds('timeout'));
    const folder = options.text('keep');
    if (folder === '') throw new UsageError('--keep needs the name of a folder');
    if (options.has('json')) printJsonAtSignal();
    const { kernel, isCopy } = await deadline.race(openBuilt(path, options));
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
    const underTest = kernelUnderTest(kernel, folder !== undefined);
    const build = isCopy ? `make -C ${quote(path)} kernel/kernel fs.img && ` : '';
    const onResult = (result: CheckResult): void => void finished.push(result);
    const commandFor = (image: string): string => `${build}xv6 --kernel ${quote(path)} --image ${quote(image)}`;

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
        onResult,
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
      finished.splice(0, finished.length, ...found.checks);
      const onProgress = (command: string, output: string): void =>
        show(() => `${command}: ${lastLine(output).slice(-50)}`);
      const { withLabTests } = await import('../../check/lab-tests.js');
      return withLabTests(found, labFolder(kernel, deadline), underTest, { jobs, onProgress, onFailure, onResult });
    });
    const isComplete = report.undone.length === 0 && report.checks.every(({ status }) => status !== 'skipped');
    const ok = report.ok && (isComplete || !options.has('strict'));
    printResult(options, { ...report, ok }, () => [
      ...describeCheckSummary(report, underTest.source),
      ...(ok === report.ok ? [] : ['', 'FAIL  with --strict, every exercise must be done and no check may be skipped']),
    ]);
    if (!underTest.canTrace && report.checks.some(({ calls }) => calls.length > 0))
      warn(`${kernel.folder.missing}. Until then, a failure names no line`);
    return ok ? 0 : 1;
  },
};

function namesGroup(word: string): boolean {
  return GROUPS.some((group) => group === word) && !statSync(word, { throwIfNoEntry: false })?.isDirectory();
}

/** The kernel that the source in this folder makes. */
async function openBuilt(path: string, options: Options): Promise<{ kernel: OwnKernel; isCopy: boolean }> {
  const { buildCopy, findQemu, readXv6Folder, reasonToBuild } = await import('../../qemu/index.js');
  const reason = reasonToBuild(path, options.has('full'));
  if (reason && options.has('no-build'))
    throw new UserError(`${reason}; run make kernel/kernel fs.img there, or leave out --no-build`);
  if (reason) warn(`${reason}, so a temporary copy is built and checked`);
  const folder = { ...readXv6Folder(reason ? await buildCopy(path, warn) : path), path };
  return { kernel: { folder, qemu: findQemu(options.text('qemu'), folder) }, isCopy: reason !== undefined };
}

function printJsonAtSignal(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.once(signal, () => {
      printLine(jsonText(errorJson(`stopped by ${signal}`)));
      process.kill(process.pid, signal);
    });
}
