import { must, reporting } from '../../src/user/checks.js';
import { type Call, defineProgram, sys } from '../../src/user/index.js';
import { addressTests } from './addresses.js';
import { directoryTests } from './directories.js';
import { execTests } from './exec.js';
import { exhaustionTests } from './exhaustion.js';
import { fileTests } from './files.js';
import { type Tests, takeAllPages } from './helpers.js';
import { memoryTests } from './memory.js';
import { processTests } from './processes.js';
import { raceTests } from './races.js';

const TESTS: Tests = {
  ...addressTests,
  ...memoryTests,
  ...processTests,
  ...execTests,
  ...fileTests,
  ...directoryTests,
  ...raceTests,
  ...exhaustionTests,
};

/** The lab's tests, in its order. */
const STANDARD = `
  MAXVAplus manywrites execout copyin copyout copyinstr1 copyinstr2 copyinstr3 rwsbrk truncate1 truncate2 truncate3
  reparent2 pgbug sbrkbugs badarg reparent twochildren forkfork forkforkfork argptest createdelete linkunlink linktest
  unlinkread concreate subdir fourfiles sharedfd dirtest exectest bigargtest bigwrite bsstest sbrkbasic sbrkmuch
  kernmem sbrkfail sbrkarg sbrklast sbrk8000 validatetest stacktest opentest writetest writebig createtest openiput
  exitiput iput mem pipe1 killstatus preempt exitwait rmdot fourteen bigfile dirfile iref forktest bigdir`
  .trim()
  .split(/\s+/);

const SLOW = ['manywrites', 'execout', 'writebig', 'bigdir'];
const EXTRA = Object.keys(TESTS).filter((name) => !STANDARD.includes(name));

const USAGE = 'usertests [-qacC] [name]';

export default defineProgram({
  name: 'usertests',
  usage: USAGE,
  summary: 'test the kernel; -q quick, -a all, -c until a failure, -C for ever',
  *main(_sys, args) {
    const flags = args.filter((arg) => arg.startsWith('-')).join('');
    const [only, ...surplus] = args.filter((arg) => !arg.startsWith('-'));
    if (/[^-qacC]/.test(flags) || surplus.length > 0) return yield* sys.die(`usage: ${USAGE}`);
    const suite = [...STANDARD, ...(flags.includes('a') ? EXTRA : [])].filter(
      (name) => !flags.includes('q') || !SLOW.includes(name),
    );
    const names = only === undefined ? suite : Object.keys(TESTS).filter((name) => name === only);

    return yield* reporting(function* () {
      yield* must.chdir('/');
      for (;;) {
        const passed = yield* runAll(names);
        const again = names.length > 0 && (flags.includes('C') || (passed && flags.includes('c')));
        if (!again) return passed ? 0 : 1;
      }
    });
  },
});

function* runAll(names: readonly string[]): Call<boolean> {
  yield* sys.print('usertests starting\n');
  if (names.length === 0) {
    yield* sys.print('NO TESTS EXECUTED\n');
    return false;
  }
  const pagesBefore = yield* countFreePages();
  let passed = true;
  for (const name of names) if (!(yield* runTest(name))) passed = false;
  const pagesAfter = yield* countFreePages();
  if (pagesAfter < pagesBefore) {
    yield* sys.print(`lost some free pages: expected ${pagesBefore}, got ${pagesAfter}\n`);
    passed = false;
  }
  yield* sys.print(passed ? 'ALL TESTS PASSED\n' : 'SOME TESTS FAILED\n');
  return passed;
}

/** The name comes first, so that a test that hangs is known. A failing check finishes that line with its message. */
function* runTest(name: string): Call<boolean> {
  yield* sys.print(`test ${name}: `);
  yield* must.fork(() => reporting(TESTS[name]));
  const { status } = yield* must.wait();
  if (status !== 0 && status !== 1) yield* sys.print(`expected status 0, got ${status}\n`);
  yield* sys.print(status === 0 ? 'OK\n' : `test ${name}: FAILED\n`);
  return status === 0;
}

function* countFreePages(): Call<number> {
  // Orphans that a test left hold pages until they have exited and init has collected them.
  yield* sys.sleep(1);
  yield* must.fork(takeAllPages);
  return (yield* must.wait()).status;
}
