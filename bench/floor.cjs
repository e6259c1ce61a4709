// The least that bigfile's 658,528 block writes can cost: a bare loop, in memory or to the file that is named.

const { ftruncateSync, openSync, writeSync } = require('node:fs');

const [WRITES, BLOCK, DISK] = [658_528, 1024, 200_000];
/** One transaction of bigfile; 0 stands for the new data block. */
const PATTERN = [3, 4, 5, 6, 2, 45, 0, 681, 33, 2];

const data = new Uint8Array(BLOCK).fill(1);
const fd = process.argv[2] && openSync(process.argv[2], 'w');
const disk = fd ? ftruncateSync(fd, DISK * BLOCK) : new Uint8Array(DISK * BLOCK);
for (let i = 0; i < WRITES; i++) {
  const offset = (PATTERN[i % 10] || 700 + Math.floor(i / 10)) * BLOCK;
  if (fd) writeSync(fd, data, 0, BLOCK, offset);
  else disk.set(data, offset);
}
