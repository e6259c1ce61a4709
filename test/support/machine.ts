import { expect } from 'vitest';
import { checkDisk } from '../../src/disk-tools/fsck/index.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { decodeText } from '../../src/format/text.js';
import { runToEnd, scriptedMachine } from '../../src/machine/run-script.js';
import { Simulator } from '../../src/machine/simulator.js';
import { failed, sys } from '../../src/user/index.js';

/** How many cases a seeded test runs: a few, or under `npm run test:full` many. */
export const cases = (quick, full) => (process.env.FULL_TESTS ? full : quick);

export const seeds = (quick, full) => Array.from({ length: cases(quick, full) }, (_, i) => i + 1);

/** Boots a fresh machine, runs a script in its shell and returns all that it did. */
export function shell(script, options = {}) {
  const image = options.image ?? scratchImage(options);
  const chunks = [];
  const machine = scriptedMachine(image, script, { ...options, output: (bytes) => chunks.push(bytes.slice()) });
  const messages = [];
  let writes = [];
  machine.events.on('kernel.message', ({ text }) => messages.push(text));
  machine.events.on('disk.write', ({ block }) => writes.push(block));
  machine.events.on('boot.done', () => {
    writes = [];
  });
  const stop = runToEnd(machine);
  return { output: decodeText(Buffer.concat(chunks)), status: stop.status, stop, messages, writes, image, machine };
}

export const outputOf = (script, options) => shell(script, options).output;

/** Runs a generator function as the first process, and returns its result. It may use `expect`. */
export function inKernel(code, options = {}) {
  const image = options.image ?? scratchImage(options);
  let outcome = () => {
    throw new Error(`the process did not finish: ${machine.stop.message}`);
  };
  function* main() {
    try {
      const result = yield* code(sys);
      outcome = () => result;
    } catch (error) {
      outcome = () => {
        throw error;
      };
    }
    yield* sys.halt(0);
  }
  const machine = new Simulator(image, { ...options, init: { name: 'test', main } });
  options.onMachine?.(machine);
  runToEnd(machine);
  return outcome();
}

/** A failure's code, or else the result itself. */
export const codeOf = (result) => (failed(result) ? result.code : result);

export function expectClean({ store, volume }) {
  expect(checkDisk(store, volume)).toEqual({ clean: true, pendingLog: [], orphans: [], faults: [] });
}

/** What the kernel holds when only init is left. */
export function holdings(machine) {
  const { freePages, activeInodes, openFiles, buffers, processes, log } = machine.snapshot();
  const busyBuffers = buffers.filter(({ heldBy, pinned }) => heldBy || pinned).length;
  return { freePages, activeInodes, openFiles, busyBuffers, processes: processes.length, operations: log.operations };
}
