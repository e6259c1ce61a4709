// Our own kernel as the subject of `check`, so that the scenarios run without QEMU.

import { KernelDown, markedBlock } from '../../src/check/kernel-under-test.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { BLOCK_SIZE, getU32 } from '../../src/format/block.js';
import { sameBytes } from '../../src/format/bytes.js';
import { INODE_SIZE, T_SYMLINK } from '../../src/format/inode.js';
import { LAYOUTS } from '../../src/format/layout.js';
import { Simulator } from '../../src/machine/simulator.js';
import { failed, O_RDWR, sys } from '../../src/user/index.js';

/** `mistakes` takes the place of some system calls, and may use the sound ones. */
export function ourKernel({ layout = 'large', mistakes = {}, ...facts } = {}) {
  return {
    inodeSize: INODE_SIZE,
    addressesInMemory: 13,
    addressesOnDisk: 13,
    layout,
    maxFileBlocks: LAYOUTS[layout].maxFileSize / BLOCK_SIZE,
    logBlocks: 30,
    symlinkType: T_SYMLINK,
    files: [],
    freshImage: () => scratchImage({ layout }),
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
  return {
    call: (name, args, times) =>
      run(function* () {
        let result = -1;
        for (let i = 0; i < times; i++) {
          result = numberOf(yield* calls[name](...args.map((arg) => arg.address ?? arg)));
          if (times > 1 && name === 'open' && result >= 0) yield* sys.close(result);
        }
        return result;
      }),
    write: (fd, mark, first, count) =>
      run(function* () {
        for (let done = 0; done < count; done += 3) {
          const blocks = Array.from({ length: Math.min(3, count - done) }, (_, i) =>
            markedBlock(mark, first + done + i),
          );
          if ((yield* calls.write(fd, Buffer.concat(blocks))) !== blocks.length * BLOCK_SIZE) return done;
        }
        return count;
      }),
    read: (fd, mark, first, count) =>
      run(function* () {
        const block = new Uint8Array(BLOCK_SIZE);
        for (let good = 0; good < count; good++) {
          const result = numberOf(yield* calls.read(fd, block));
          if (result !== BLOCK_SIZE || (mark !== 0 && !sameBytes(block, markedBlock(mark, first + good))))
            return { good, stoppedAt: { result, number: getU32(block, 0), mark: getU32(block, 4) } };
        }
        return { good: count };
      }),
    fstat: (fd) => run(() => sys.fstat(fd)).then((status) => (failed(status) ? undefined : status)),
    powerOff: async () => machine.cutPower(),
  };
}
