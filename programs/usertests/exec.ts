// exec, and the shell that is built on it.

import { expectBytes, expectEqual, fails, inParallel, mismatch, must } from '../../src/user/checks.js';
import { type Call, MAX_ARGUMENTS, O_CREATE, O_WRONLY, PAGE_SIZE, sys } from '../../src/user/index.js';
import { capture, expectContent, remove, type Tests, takeAllPages } from './helpers.js';

const EXEC_REFUSED = 747;

function* expectShell(line: string, output: string, status = 0): Call<void> {
  const result = yield* capture(() => must.exec('/sh', ['sh', '-c', line]));
  expectBytes(`the output of ${line}`, result.output, output);
  expectEqual(`the status of ${line}`, result.status, status);
}

export const execTests = {
  *exectest() {
    yield* remove('echo-ok');
    yield* inParallel(1, function* () {
      yield* must.close(1);
      expectEqual('the descriptor', yield* must.open('echo-ok', O_CREATE | O_WRONLY), 1);
      yield* must.exec('echo', ['echo', 'OK']);
    });
    yield* expectContent('echo-ok', 'OK\n');
    yield* must.unlink('echo-ok');
  },

  *execout() {
    const statuses = new Set<number>();
    for (let spare = 0; spare < 15; spare++) {
      const { output, status } = yield* capture(function* () {
        yield* takeAllPages();
        yield* must.sbrk(-spare * PAGE_SIZE);
        yield* fails('ENOMEM').exec('echo', ['echo', 'x']);
        return EXEC_REFUSED;
      });
      if (status !== EXEC_REFUSED) expectEqual(`the status with ${spare} pages to spare`, status, 0);
      expectBytes(`the output with ${spare} pages to spare`, output, status === 0 ? 'x\n' : '');
      statuses.add(status);
    }
    if (statuses.size < 2) mismatch('exec', 'to fail with no pages and work with 14', 'the same outcome each time');
  },

  *bigargtest() {
    const { status } = yield* capture(function* () {
      yield* fails('E2BIG').exec('echo', new Array(MAX_ARGUMENTS).fill('x'.repeat(200)));
      return EXEC_REFUSED;
    });
    expectEqual('the status of the process that called exec', status, EXEC_REFUSED);
  },

  *append() {
    yield* expectShell('echo one > appended; echo two >> appended; cat appended; rm appended', 'one\ntwo\n');
  },

  *shellpath() {
    yield* must.mkdir('elsewhere');
    yield* expectShell('cd elsewhere; echo found', 'found\n');
    yield* must.unlink('elsewhere');
  },

  *shellsyntax() {
    yield* expectShell(`echo 'a  b' "c;d" e\\ f * # comment`, 'a  b c;d e f *\n');
    yield* expectShell('(exit 3) && echo no || echo $?; exit 4; echo never', '3\n', 4);
    yield* expectShell('(exit 1) & echo both', 'both\n');
    const words = new Array(MAX_ARGUMENTS - 1).fill('w'.repeat(100)).join(' ');
    yield* expectShell(`echo ${words}`, `${words}\n`);
    yield* sys.sleep(1);
  },
} satisfies Tests;
