// Compiles agent.c against a student's headers, with their compiler, and reads what those headers say.

import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { getU32 } from '../../format/block.js';
import { readElf } from '../../format/elf.js';
import { UserError } from '../../host/errors.js';
import { labMacros, readSource } from '../../host/xv6-source.js';
import { makePrivateFolder } from '../emulator.js';
import { findCompiler } from '../tools.js';

const FACTS = [
  ...([
    'inodeSize',
    'addressesOnDisk',
    'addressesInMemory',
    'NDIRECT',
    'MAXFILE',
    'BSIZE',
    'LOGSIZE',
    'T_SYMLINK',
    'FSMAGIC',
  ] as const),
  ...(['O_WRONLY', 'O_RDWR', 'O_CREATE', 'O_TRUNC', 'O_NOFOLLOW'] as const),
  ...(['open', 'close', 'dup', 'mkdir', 'link', 'unlink', 'symlink', 'write'] as const),
] as const;

export interface Agent {
  readonly executable: Uint8Array;
  /** -1 for what the headers do not define. A call's name stands for its number. */
  readonly facts: Readonly<Record<(typeof FACTS)[number], number>>;
}

/** One writable segment at address 0, which the `exec` of every year takes. Small enough to need no index block. */
const FLAGS = [
  ...[
    '-O',
    '-std=gnu99',
    '-w',
    '-ffreestanding',
    '-fno-builtin',
    '-fno-common',
    '-fno-stack-protector',
    '-fno-pie',
    '-no-pie',
  ],
  ...['-march=rv64imac', '-mabi=lp64', '-mcmodel=medany', '-mno-relax', '-nostdlib', '-static'],
  '-Wl,-N,-e,agent_start,-Ttext=0,--build-id=none,-z,max-page-size=4096',
];

/** `builtIn` is where the kernel of `path` was built, if that is a copy. */
export function buildAgent(path: string, builtIn = path): Agent {
  const flags = readSource(builtIn, 'kernel/fcntl.h');
  if (flags.includes('O_CREATE') && !flags.includes('O_TRUNC'))
    throw new UserError(
      `xv6 check needs xv6 of 2020 or later, and ${path} is older: its kernel/fcntl.h has no O_TRUNC`,
    );
  const compiler = findCompiler(path);
  const defines = labMacros(builtIn).map((macro) => `-D${macro}`);
  const input = readFileSync(new URL('agent.c', import.meta.url));

  const folder = makePrivateFolder();
  try {
    const output = join(folder, 'agent');
    const compile = (...more: string[]) =>
      spawnSync(compiler, [...FLAGS, ...defines, ...more, '-I', resolve(builtIn), '-x', 'c', '-', '-o', output], {
        input,
        cwd: folder,
        encoding: 'utf8',
      });
    // file.h needs other headers before it, and a student may have made it need more.
    const first = compile('-DWITH_FILE_H');
    const { status, stderr, error } = first.status === 0 ? first : compile();
    if (status !== 0) {
      const complaint = error?.message ?? stderr.split('\n').find((line) => /error/.test(line)) ?? stderr.trim();
      throw new UserError(`cannot compile a program against the headers in ${join(path, 'kernel')}: ${complaint}`);
    }
    return readAgent(readFileSync(output), compiler);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function readAgent(executable: Uint8Array, compiler: string): Agent {
  const elf = readElf(executable);
  if (typeof elf === 'string')
    throw new UserError(`${compiler} makes a program that ${elf}; set TOOLPREFIX to that of your RISC-V compiler`);
  const { address = 0 } = elf.symbols().find(({ name }) => name === 'agent_facts') ?? {};
  const segment = elf.segments.findLast((each) => each.address <= address) ?? elf.segments[0];
  const values = FACTS.map((name, i) => [name, getU32(segment.bytes, address - segment.address + 4 * i) | 0]);
  return { executable, facts: Object.fromEntries(values) };
}
