// ELF, as far as xv6's 64-bit little-endian programs and kernels use it.
//
//   header   0 magic   4 class   5 order   16 type   18 machine   24 entry   32 segments' offset
//            40 sections' offset   54 segment size   56 segments   58 section size   60 sections   62 the section of names
//   segment  0 type   4 flags   8 offset   16 address   32 size in the file   40 size in memory
//   section  0 name   4 type   8 flags   24 offset   32 size   40 link
//   symbol   0 name   4 info   6 section   8 value   16 size

import { getU16, getU32 } from './block.js';
import { untilZero } from './bytes.js';
import { isElf } from './executable.js';
import { decodeText } from './text.js';

const [HEADER_SIZE, SEGMENT_SIZE, SECTION_SIZE, SYMBOL_SIZE] = [64, 56, 64, 24];
const [RELOCATABLE, EXECUTABLE, SHARED] = [1, 2, 3];
const [LOAD, DYNAMIC, INTERPRETER] = [1, 2, 3];
const [SYMBOL_TABLE, RISCV_ATTRIBUTES] = [2, 0x7000_0003];
const COMPRESSED = 0x800;
const [OBJECT, FUNCTION] = [1, 2];
const RISCV = 243;
const MACHINES: Readonly<Record<number, string>> = { 3: 'x86', 8: 'MIPS', 40: 'ARM', 62: 'x86-64', 183: 'ARM64' };

export interface Segment {
  readonly address: number;
  /** Zeros follow these bytes, up to `size`. */
  readonly bytes: Uint8Array;
  readonly size: number;
  readonly isReadable: boolean;
  readonly isWritable: boolean;
  readonly isExecutable: boolean;
}

export interface ElfSymbol {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  /** A label in assembly has no kind, and counts as code. */
  readonly isCode: boolean;
}

export interface Section {
  readonly bytes: Uint8Array;
  readonly isCompressed: boolean;
}

export interface Elf {
  readonly entry: number;
  readonly segments: readonly Segment[];
  /** Empty if it is stripped. */
  symbols(): ElfSymbol[];
  /** What the compiler was told that the CPU has, like `rv64i2p1_m2p0_zicsr2p0`. Empty if the file does not say. */
  architecture(): string;
  /** The bytes of a section, as they are in the file. */
  section(name: string): Section | undefined;
}

/** Exact up to 2^53, and anything larger is out of every range anyway. */
export function getU64(data: Uint8Array, at: number): number {
  return getU32(data, at) + getU32(data, at + 4) * 2 ** 32;
}

/** The processor that an ELF file is for, if that is not RISC-V. */
export function foreignMachine(file: Uint8Array): string | undefined {
  const machine = file[5] === 2 ? (file[18] << 8) | file[19] : getU16(file, 18);
  return machine === RISCV ? undefined : (MACHINES[machine] ?? `machine ${machine}`);
}

/** A RISC-V executable, or else what is wrong with the file: "is cut short". */
export function readElf(file: Uint8Array): Elf | string {
  if (!isElf(file)) return 'is not an ELF file';
  if (file.length < HEADER_SIZE) return 'is cut short';
  const foreign = foreignMachine(file);
  if (foreign) return `is for ${foreign}, not RISC-V`;
  if (file[4] !== 2 || file[5] !== 1) return 'is not for 64-bit little-endian RISC-V';
  const type = getU16(file, 16);
  if (type === RELOCATABLE) return 'is an object file, and has not been linked';

  const headers = programHeaders(file);
  if (!headers) return 'is cut short';
  if (type === SHARED || headers.some((header) => [DYNAMIC, INTERPRETER].includes(getU32(header, 0))))
    return 'is dynamically linked';
  if (type !== EXECUTABLE) return 'is not an executable';

  const segments: Segment[] = [];
  for (const header of headers.filter((each) => getU32(each, 0) === LOAD)) {
    const [flags, offset, address, stored, size] = [
      getU32(header, 4),
      ...[8, 16, 32, 40].map((at) => getU64(header, at)),
    ];
    if (stored > 0 && offset + stored > file.length) return 'is cut short';
    if (stored > size) return 'has a segment that is larger in the file than in memory';
    const [isExecutable, isWritable, isReadable] = [1, 2, 4].map((bit) => (flags & bit) !== 0);
    if (size > 0)
      segments.push({
        address,
        bytes: file.subarray(offset, offset + stored),
        size,
        isReadable,
        isWritable,
        isExecutable,
      });
  }
  if (segments.length === 0) return 'has nothing to load';
  return {
    entry: getU64(file, 24),
    segments,
    symbols: () => readSymbols(file),
    architecture: () => readArchitecture(file),
    section: (name) => readSection(file, name),
  };
}

/**
 * The ranges of a file that `readElf` looks at. `file` starts out blank, and the caller fills in
 * each range before it asks for the next, since the earlier ones tell where the later ones are.
 */
export function* neededParts(file: Uint8Array): Generator<[start: number, end: number]> {
  const range = (start: number, length: number): [number, number] => [Math.min(start, file.length), start + length];
  yield range(0, HEADER_SIZE);
  if (file.length < HEADER_SIZE) return;
  yield range(getU64(file, 32), getU16(file, 56) * SEGMENT_SIZE);
  let [start, end] = [file.length, 0];
  for (const header of programHeaders(file) ?? []) {
    if (getU32(header, 0) !== LOAD || getU64(header, 32) === 0) continue;
    [start, end] = [Math.min(start, getU64(header, 8)), Math.max(end, getU64(header, 8) + getU64(header, 32))];
  }
  yield [start, end];
  yield range(getU64(file, 40), getU16(file, 60) * SECTION_SIZE);
  const sections = [...(symbolSections(file) ?? []), ...sectionsOfType(file, RISCV_ATTRIBUTES).slice(0, 1)];
  for (const section of sections) yield range(getU64(section, 24), getU64(section, 32));
}

function programHeaders(file: Uint8Array): Uint8Array[] | undefined {
  return table(file, getU64(file, 32), getU16(file, 56), SEGMENT_SIZE);
}

function sectionHeaders(file: Uint8Array): Uint8Array[] {
  return table(file, getU64(file, 40), getU16(file, 60), SECTION_SIZE) ?? [];
}

function sectionsOfType(file: Uint8Array, type: number): Uint8Array[] {
  return sectionHeaders(file).filter((header) => getU32(header, 4) === type);
}

function contentOf(file: Uint8Array, header: Uint8Array): Uint8Array {
  return file.subarray(getU64(header, 24), getU64(header, 24) + getU64(header, 32));
}

function readSection(file: Uint8Array, name: string): Section | undefined {
  const headers = sectionHeaders(file);
  const names = headers.at(getU16(file, 62));
  const header =
    names && headers.find((each) => decodeText(untilZero(contentOf(file, names).subarray(getU32(each, 0)))) === name);
  return header && { bytes: contentOf(file, header), isCompressed: (getU32(header, 8) & COMPRESSED) !== 0 };
}

function readArchitecture(file: Uint8Array): string {
  const [header] = sectionsOfType(file, RISCV_ATTRIBUTES);
  return /rv64[a-z\d_]+/.exec(header ? decodeText(contentOf(file, header).subarray(0, 4096)) : '')?.[0] ?? '';
}

function symbolSections(file: Uint8Array): [symbols: Uint8Array, strings: Uint8Array] | undefined {
  const symbols = sectionsOfType(file, SYMBOL_TABLE).at(0);
  const strings = symbols && sectionHeaders(file).at(getU32(symbols, 40));
  return symbols && strings && [symbols, strings];
}

function table(file: Uint8Array, offset: number, count: number, size: number): Uint8Array[] | undefined {
  if (offset + count * size > file.length) return undefined;
  return Array.from({ length: count }, (_, i) => file.subarray(offset + i * size, offset + (i + 1) * size));
}

function readSymbols(file: Uint8Array): ElfSymbol[] {
  const [symbols, strings] = symbolSections(file) ?? [];
  if (!symbols || !strings) return [];
  const names = contentOf(file, strings);
  const entries = table(file, getU64(symbols, 24), Math.floor(getU64(symbols, 32) / SYMBOL_SIZE), SYMBOL_SIZE) ?? [];
  return entries.flatMap((entry) => {
    const [kind, at] = [entry[4] & 0xf, getU32(entry, 0)];
    const name = decodeText(untilZero(names.subarray(at, at + 128)));
    // Names that start with $ or a dot are the assembler's own marks.
    if (kind > FUNCTION || getU16(entry, 6) === 0 || /^([$.]|$)/.test(name)) return [];
    return { name, address: getU64(entry, 8), size: getU64(entry, 16), isCode: kind !== OBJECT };
  });
}

/** The function that an address is in, like "main+0x1c". */
export function describeAddress(symbols: readonly ElfSymbol[], address: number): string | undefined {
  let best: ElfSymbol | undefined;
  for (const symbol of symbols) {
    const reaches = symbol.isCode && symbol.address <= address && address < symbol.address + (symbol.size || 64);
    if (reaches && (!best || symbol.address > best.address || (symbol.address === best.address && symbol.size > 0)))
      best = symbol;
  }
  return best && `${best.name}${address > best.address ? `+0x${(address - best.address).toString(16)}` : ''}`;
}

/** RV64GC, as compilers of different years spell it. */
const BASIC_EXTENSIONS = /^(rv64[ig]|[mafdc]|zicsr|zifencei|zmmul|zaamo|zalrsc|zca|zcd)(\d|$)/;

/** What to do about a file that may use more instructions than xv6's machine has. It follows the file's name in a sentence. */
export function architectureAdvice(elf: Elf): string | undefined {
  const extensions = elf.architecture().split('_');
  if (extensions.every((extension) => extension === '' || BASIC_EXTENSIONS.test(extension))) return undefined;
  return 'was compiled for a newer RISC-V CPU than xv6 runs on; add -march=rv64gc to CFLAGS in the Makefile, run make clean, and build again';
}
