// C values in the guest's memory, read by the names of their fields.

import { untilZero } from '../../format/bytes.js';
import { decodeText, printable } from '../../format/text.js';
import type { DebugInfo, GlobalVariable } from '../dwarf/debug-info.js';
import type { CType } from '../dwarf/types.js';
import type { GuestMemory } from './memory.js';

/** No table of xv6 comes near these. They bound the work that damaged debug information can cause. */
const [MAX_VARIABLE_SIZE, MAX_NESTING] = [16 * 2 ** 20, 4];

export class CValue {
  constructor(
    readonly type: CType,
    readonly address: number,
    private readonly whole: Uint8Array,
    private readonly start = 0,
  ) {}

  static read(memory: GuestMemory, { type, address }: Pick<GlobalVariable, 'type' | 'address'>): CValue {
    return new CValue(type, address, memory.read(address, Math.min(type.size, MAX_VARIABLE_SIZE)));
  }

  get bytes(): Uint8Array {
    return this.whole.subarray(this.start, this.start + this.type.size);
  }

  get value(): number {
    return this.numberAt(0, this.type.size);
  }

  /** Safe to print. */
  get text(): string {
    return printable(decodeText(untilZero(this.bytes)));
  }

  get elements(): CValue[] {
    const { element, length } = this.type;
    if (!element) return [];
    const count = Math.min(length, this.whole.length);
    return Array.from({ length: count }, (_, i) => this.part(element, i * element.size));
  }

  field(name: string): CValue | undefined {
    const field = this.type.fields.get(name);
    return field && this.part(field.type, field.offset);
  }

  /** 0 if there is no such field. */
  number(name: string): number {
    const field = this.type.fields.get(name);
    return field ? this.numberAt(field.offset, field.type.size) : 0;
  }

  part(type: CType, offset: number): CValue {
    return new CValue(type, this.address + offset, this.whole, this.start + offset);
  }

  /** A number of four bytes or fewer is signed. */
  private numberAt(offset: number, size: number): number {
    const { whole } = this;
    const start = this.start + offset;
    let value = 0;
    for (let i = Math.min(size, 8) - 1; i >= 0; i--) value = 256 * value + (whole[start + i] ?? 0);
    const unusedBits = 32 - 8 * size;
    return size <= 4 ? (value << unusedBits) >> unusedBits : value;
  }
}

/** All the structs of one kind that lie in arrays, wherever the kernel keeps those. The lock lab moves its buffers, for one. */
export class StructTable {
  private constructor(
    private readonly places: readonly { variable: GlobalVariable; type: CType; offsets: number[] }[],
  ) {}

  /** Undefined if there are none, or they lack one of these fields. With `isAnywhere`, those outside arrays count too. */
  static find(info: DebugInfo, name: string, fields: readonly string[], isAnywhere = false): StructTable | undefined {
    const places = info.variables.flatMap((variable) => {
      const found =
        variable.type.size <= MAX_VARIABLE_SIZE
          ? instancesIn(variable.type, name, 0, 0, false).filter(({ isElement }) => isElement || isAnywhere)
          : [];
      return found.length > 0 ? { variable, type: found[0].type, offsets: found.map(({ offset }) => offset) } : [];
    });
    const isKnown = places.length > 0 && places.every(({ type }) => fields.every((field) => type.fields.has(field)));
    return isKnown ? new StructTable(places) : undefined;
  }

  read(memory: GuestMemory): CValue[] {
    const entries: CValue[] = [];
    for (const { variable, type, offsets } of this.places) {
      const whole = CValue.read(memory, variable);
      for (const offset of offsets) entries.push(whole.part(type, offset));
    }
    return entries;
  }
}

function instancesIn(
  type: CType,
  name: string,
  offset: number,
  depth: number,
  isElement: boolean,
): { type: CType; offset: number; isElement: boolean }[] {
  const { element } = type;
  if (!element && type.name === name) return [{ type, offset, isElement }];
  if (depth === MAX_NESTING) return [];
  if (!element)
    return [...type.fields.values()].flatMap((field) =>
      instancesIn(field.type, name, offset + field.offset, depth + 1, false),
    );
  const inEach = instancesIn(element, name, offset, depth + 1, true);
  if (inEach.length === 0 || element.size === 0) return [];
  return Array.from({ length: type.length }, (_, i) =>
    inEach.map((each) => ({ ...each, offset: each.offset + i * element.size })),
  ).flat();
}
