// Our own kernel as the one that `check` tests, so that the scenarios run without QEMU.

import { AnswerListener } from '../../src/check/agent-answers.js';
import { AgentClient } from '../../src/check/agent-client.js';
import { KernelDown, markedBlock } from '../../src/check/kernel-under-test.js';
import { contentOf, scratchImage } from '../../src/disk-tools/mkfs.js';
import { BLOCK_SIZE, getU32 } from '../../src/format/block.js';
import { sameBytes } from '../../src/format/bytes.js';
import { INODE_SIZE, T_SYMLINK } from '../../src/format/inode.js';
import { LAYOUTS } from '../../src/format/layout.js';
import { MAGIC } from '../../src/format/superblock.js';
import { decodeText } from '../../src/format/text.js';
import { Simulator } from '../../src/machine/simulator.js';
import { failed, O_CREATE, O_NOFOLLOW, O_RDWR, O_TRUNC, O_WRONLY, sys } from '../../src/user/index.js';

/** `mistakes` takes the place of some system calls, and may use the correct ones. */
export function ourKernel({ layout = 'large', mistakes = {}, ...facts } = {}) {
  return {
    inodeSize: INODE_SIZE,
    addressesInMemory: 13,
    addressesOnDisk: 13,
    layout,
    magic: MAGIC,
    maxFileBlocks: LAYOUTS[layout].maxFileSize / BLOCK_SIZE,
    logBlocks: 30,
    symlinkType: T_SYMLINK,
    openFlags: { O_WRONLY, O_RDWR, O_CREATE, O_TRUNC, O_NOFOLLOW },
    canTrace: false,
    source: { sourceLine: () => undefined, find: () => undefined },
    files: [],
    ownImage: () => scratchImage({ layout }),
    boot: (image) => bootGuest(image, { ...sys, ...mistakes }),
    ...facts,
  };
}

async function bootGuest(image, calls) {
  let job = null;
  function* main() {
    for (;;) {
      if (job && !job.isDone) Object.assign(job, { result: yield* job.code(), isDone: true });
      yield* sys.compute(1);
    }
  }
  const machine = new Simulator(image, { init: { name: 'init', main } });
  async function run(code) {
    job = { code };
    while (!job.isDone && !machine.stop) machine.run({ steps: 200 });
    if (job.isDone) return job.result;
    throw new KernelDown(machine.stop.reason === 'deadlock' ? 'hang' : 'panic', machine.stop.message);
  }
  const numberOf = (result) => (failed(result) ? -1 : (result ?? 0));

  await run(function* () {
    for (let fd = 0; fd < 3; fd++) yield* sys.open('console', O_RDWR);
  });
  return withoutTables(machine, {
    printed: '',
    call: async (name, args) => {
      const values = name === 'write' ? args.slice(0, 2) : args.map((arg) => arg.address ?? arg);
      return numberOf(await run(() => calls[name](...values)));
    },
    write: async (fd, mark, first, count) => {
      const blocks = Array.from({ length: count }, (_, i) => markedBlock(mark, first + i));
      return numberOf(await run(() => calls.write(fd, Buffer.concat(blocks))));
    },
    read: async (fd, mark, first, count) => {
      const bytes = new Uint8Array((count + 1) * BLOCK_SIZE);
      const result = numberOf(await run(() => calls.read(fd, bytes.subarray(0, -BLOCK_SIZE))));
      const block = (i) => bytes.subarray(i * BLOCK_SIZE, (i + 1) * BLOCK_SIZE);
      let good = 0;
      while (
        good < Math.floor(result / BLOCK_SIZE) &&
        (!mark || sameBytes(block(good), markedBlock(mark, first + good)))
      )
        good++;
      return { result, good, number: getU32(block(good), 0), mark: getU32(block(good), 4) };
    },
    fstat: (fd) =>
      run(() => sys.fstat(fd)).then((status) => (failed(status) ? undefined : { ...status, inum: status.inode })),
  });
}

function withoutTables(machine, calls) {
  const cannot = () => undefined;
  return {
    calls,
    tables: cannot,
    seek: cannot,
    fillFileTable: cannot,
    freePages: cannot,
    powerOff: async () => machine.cutPower(),
  };
}

/** The same, but its calls are made by the real agent, which runs as a RISC-V program. */
export function ourKernelWithAgent({ executable, facts }) {
  async function boot(image) {
    let listener = new AnswerListener();
    const machine = new Simulator(image, {
      init: { name: 'init', main: () => sys.exec('/agent', ['agent']) },
      output: (bytes) => listener.hear(decodeText(bytes)),
    });
    async function exchange(line) {
      listener = new AnswerListener(line);
      machine.console.keyboard.push(line);
      while (!listener.answer && !machine.stop) machine.run({ steps: 200 });
      if (machine.stop) throw new KernelDown('panic', machine.stop.message);
      return listener.answer;
    }
    const greeting = await exchange('');
    return { ...withoutTables(machine, new AgentClient(facts, exchange)), greeting, exchange };
  }
  return ourKernel({ files: [{ name: 'agent', ...contentOf(executable) }], boot });
}
