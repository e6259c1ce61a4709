// Executables that are wrong in some way, or in any.

import { expect, test } from 'vitest';
import { Random } from '../../src/devices/random.js';
import { contentOf, scratchImage, standardFiles } from '../../src/disk-tools/mkfs.js';
import { scriptedMachine } from '../../src/machine/run-script.js';
import {
  A0,
  A7,
  addi,
  bType,
  call,
  DATA,
  ECALL,
  executable,
  li,
  rType,
  T0,
  T1,
  T2,
  ZERO,
} from '../support/assembler.js';
import { expectClean, holdings, seeds, shell } from '../support/machine.js';

const GOOD = executable(call(2, 7));
const diskWith = (bytes, name = 'p') =>
  scratchImage({ blocks: 2000 }, [
    ...standardFiles().filter((file) => file.name !== name),
    { name, ...contentOf(bytes) },
  ]);
const patched = (changes) => Object.assign(GOOD.slice(), changes);

test.each([
  ['is cut short', GOOD.subarray(0, 30)],
  ['is cut short', GOOD.subarray(0, 100)],
  ['is cut short', GOOD.subarray(0, -1)],
  ['is for x86-64, not RISC-V', patched({ 18: 62 })],
  ['is not for 64-bit little-endian RISC-V', patched({ 4: 1 })],
  ['is an object file, and has not been linked', patched({ 16: 1 })],
  ['is dynamically linked', patched({ 120: 3 })],
  ['has its entry point outside its code', patched({ 25: 0x10 })],
  ['has segments that overlap, or are out of order', patched({ 137: 0 })],
  ['has a segment that is larger in the file than in memory', patched({ 160: 4 })],
  ['needs 257 MiB of memory, and there is only 128 MiB', patched({ 163: 0x10 })],
])('exec fails cleanly on a file that %s', (problem, bytes) => {
  const { output, messages, machine } = shell('p; echo on', { image: diskWith(bytes) });
  expect(messages).toEqual([`exec: p ${problem}`]);
  expect(output).toMatch(/^exec p failed.*\non\n$/);
  expect(holdings(machine)).toEqual(holdings(shell('').machine));
});

test("a binary with a built-in's name runs as that, unless it is asked for", () => {
  const run = (options) => shell('ln echo say; say hi', { image: diskWith(GOOD, 'echo'), ...options });
  expect(run()).toMatchObject({ output: 'hi\n', status: 0, messages: [] });
  expect(run({ riscv: true })).toMatchObject({ output: '', status: 7 });
  expect(run({ binaries: [{ name: 'echo', bytes: GOOD }] })).toMatchObject({ output: '', status: 7 });
});

test('init and the login shell stay ours, and any other shell is the binary', () => {
  expect(shell('echo hi', { image: diskWith(GOOD, 'init'), riscv: true }).output).toBe('hi\n');
  expect(shell('echo hi; sh', { image: diskWith(GOOD, 'sh'), riscv: true })).toMatchObject({
    output: 'hi\n',
    status: 7,
  });
  expect(shell('echo hi; sh', { binaries: [{ name: 'sh', bytes: GOOD }] })).toMatchObject({
    output: 'hi\n',
    status: 7,
  });
});

test('a program that changes its own hot code runs what it has stored', () => {
  const sw = (rs2, rs1) => rType(0, 2, 0x23)(0, rs1, rs2);
  const setUp = [
    ...li(T0, 3000),
    ...li(T1, addi(A0, A0, 2)),
    addi(T2, ZERO, 32),
    addi(A0, ZERO, 0),
    addi(A7, ZERO, 2),
    addi(9, ZERO, 1000),
  ];
  const loop = [addi(A0, A0, 1), addi(T0, T0, -1), bType(1)(T0, 9, 8), sw(T1, T2), bType(1)(T0, ZERO, -16)];
  const machine = scriptedMachine(diskWith(executable([...setUp, ...loop, ECALL], undefined, 7)), 'p');
  const statuses = [];
  machine.events.on('proc.exit', ({ status }) => statuses.push(status));
  while (!machine.stop) machine.run();
  expect(statuses[0]).toBe(2000 + 2 * 1000);
});

const KNOWN_MESSAGE =
  /^(exec: p (is|has|needs) |pid \d+ \(p\): unknown system call|usertrap: pid \d+ \(p\) killed: (page fault|illegal instruction|breakpoint|misaligned|it returned))/;

/** Whatever it does, Ctrl-C ends it, and the kernel has lost nothing. */
function expectContained(bytes) {
  const machine = scriptedMachine(diskWith(bytes), 'p');
  const messages = [];
  machine.events.on('kernel.message', ({ text }) => messages.push(text));
  for (let round = 0; round < 200 && !machine.stop; round++) {
    if (machine.run({ steps: 1000 }) === 'busy' && round > 3) machine.interrupt();
  }
  expect(machine.stop?.reason).toBe('halt');
  expect(messages.filter((text) => !KNOWN_MESSAGE.test(text))).toEqual([]);
  expect(holdings(machine)).toMatchObject({ freePages: 32759, activeInodes: 2, openFiles: 1, processes: 1 });
  expectClean(machine.image);
}

test.each(seeds(4, 400))('damaged headers never hang or panic the kernel, seed %i', (seed) => {
  const random = new Random(seed);
  for (let file = 0; file < 50; file++) {
    const bytes = GOOD.slice();
    for (let i = random.below(4); i >= 0; i--)
      bytes[4 + random.below(172)] = [0, 1, 0x80, 0xff, random.below(256)][random.below(5)];
    expectContained(bytes);
  }
});

test.each(seeds(4, 400))('nor do random instructions, seed %i', (seed) => {
  const random = new Random(seed);
  const OPCODES = [0x03, 0x13, 0x13, 0x17, 0x1b, 0x23, 0x2f, 0x33, 0x33, 0x37, 0x3b, 0x63, 0x67, 0x6f];
  const anyWord = () => (random.below(1 << 16) << 16) | random.below(1 << 16);
  const anyArgument = () => [0, 1, -1, DATA, DATA + 4090, 0x3ff0, anyWord()][random.below(7)];
  // Not kill, with which any program may end init.
  const anyCall = () => call(7 + random.below(18), anyArgument(), anyArgument(), anyArgument());
  const pieces = [
    anyWord,
    () => (anyWord() & 0x03ff_ff80) | OPCODES[random.below(OPCODES.length)],
    anyCall,
    anyCall,
    anyCall,
  ];
  for (let program = 0; program < 50; program++) {
    const code = Array.from({ length: 40 }, () => pieces[random.below(pieces.length)]()).flat();
    expectContained(executable(code, Uint8Array.of(0x66, 0), 7));
  }
});
