// Which call a number in a7 stands for. The first 21 are the same in every xv6. A student picks the others,
// but each of a program's stubs is `li a7, N; ecall` under the call's name, so its symbols tell.

import { getU16, getU32 } from '../../format/block.js';
import type { Elf, ElfSymbol } from '../../format/elf.js';
import { decode, lengthOf } from '../../riscv/decode.js';
import { A7 } from '../../riscv/registers.js';

const STOCK_CALLS =
  'fork exit wait pipe read kill exec fstat chdir dup getpid sbrk sleep uptime open write mknod unlink link mkdir close';

/** Nearly every solution of the lab gives `symlink` this one. */
const USUAL_SYMLINK = 22;
const ECALL = 0x73;

export interface CallNumbers {
  readonly names: ReadonlyMap<number, string>;
  readonly hasSymlink: boolean;
  /** From 2025, `sbrk` has a second argument. Before, that register holds junk. */
  readonly hasLazySbrk: boolean;
}

export function callNumbersOf(elf: Elf, symbols: readonly ElfSymbol[]): CallNumbers {
  const stubs = symbols.flatMap(({ name, address, isCode }) => {
    const number = isCode ? numberOfStub(elf, address) : undefined;
    return number === undefined ? [] : [[number, name] as const];
  });
  const stock = STOCK_CALLS.split(' ').map((name, i) => [i + 1, name] as const);
  const names = new Map([...(stubs.length > 0 ? stubs : [[USUAL_SYMLINK, 'symlink'] as const]), ...stock]);
  return {
    names,
    hasSymlink: [...names.values()].includes('symlink'),
    hasLazySbrk: stubs.some(([, name]) => name === 'sys_sbrk'),
  };
}

function numberOfStub({ segments }: Elf, address: number): number | undefined {
  const segment = segments.find((each) => each.isExecutable && address < each.address + each.bytes.length);
  if (!segment || address < segment.address) return undefined;
  const code = segment.bytes.subarray(address - segment.address);
  const length = lengthOf(code[0]);
  if (code.length < length + 4 || getU32(code, length) !== ECALL) return undefined;
  const { name, rd, rs1, imm } = decode(length === 2 ? getU16(code, 0) : getU32(code, 0) | 0);
  return name === 'addi' && rd === A7 && rs1 === 0 ? imm : undefined;
}
