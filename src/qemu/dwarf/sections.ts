// The debug sections of a kernel. A toolchain may compress them in one of three ways.

import { inflateSync } from 'node:zlib';
import { decompress } from 'fzstd';
import { getU32 } from '../../format/block.js';
import type { Elf } from '../../format/elf.js';
import type { DebugSections } from './entries.js';

/** The header of a compressed section starts with its method. */
const [HEADER_SIZE, ZLIB, ZSTD] = [24, 1, 2];
/** In the older GNU form, the name says that it is compressed, and the header is "ZLIB" and the size. */
const GNU_HEADER_SIZE = 12;

export function hasDebugSections(elf: Elf): boolean {
  return (elf.section('.debug_info') ?? elf.section('.zdebug_info')) !== undefined;
}

export function sectionsOf(elf: Elf): DebugSections {
  const known = new Map<string, Uint8Array>();
  return (name) => {
    if (!known.has(name)) known.set(name, readSection(elf, name));
    return known.get(name) as Uint8Array;
  };
}

function readSection(elf: Elf, name: string): Uint8Array {
  const section = elf.section(`.debug_${name}`);
  if (!section) {
    const gnu = elf.section(`.zdebug_${name}`);
    return gnu ? inflateSync(gnu.bytes.subarray(GNU_HEADER_SIZE)) : new Uint8Array(0);
  }
  if (!section.isCompressed) return section.bytes;
  const [method, packed] = [getU32(section.bytes, 0), section.bytes.subarray(HEADER_SIZE)];
  if (method === ZLIB) return inflateSync(packed);
  if (method === ZSTD) return decompress(packed);
  throw new Error(`.debug_${name} is compressed by the unknown method ${method}`);
}
