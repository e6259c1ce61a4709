// The tree of entries in .debug_info, for DWARF 2 to 5. An entry describes one type, variable or function.

import { ByteCursor } from './cursor.js';

// biome-ignore format: a table
export const TAG = {
  array: 0x01, enumeration: 0x04, member: 0x0d, pointer: 0x0f, structure: 0x13, typedef: 0x16, union: 0x17,
  inlinedCall: 0x1d, subrange: 0x21, const: 0x26, subprogram: 0x2e, variable: 0x34, volatile: 0x35, atomic: 0x47,
} as const;

// biome-ignore format: a table
export const ATTRIBUTE = {
  location: 0x02, name: 0x03, byteSize: 0x0b, lineProgram: 0x10, lowPc: 0x11, highPc: 0x12, compileFolder: 0x1b,
  constant: 0x1c, upperBound: 0x2f, origin: 0x31, count: 0x37, memberOffset: 0x38,
  specification: 0x47, type: 0x49, ranges: 0x55, callFile: 0x58, callLine: 0x59,
  stringBase: 0x72, addressBase: 0x73, rangeBase: 0x74,
} as const;

const [FORM_ADDRESS, FORM_INDIRECT, FORM_IMPLICIT, FORM_RANGE_INDEX] = [0x01, 0x16, 0x21, 0x23];
const STRING_INDEX_FORMS = [0x1a, 0x25, 0x26, 0x27, 0x28];
const ADDRESS_INDEX_FORMS = [0x1b, 0x29, 0x2a, 0x2b, 0x2c];
const UNIT_REFERENCE_FORMS = [0x11, 0x12, 0x13, 0x14, 0x15];
/** The forms that are a number of a fixed size, by that size. */
const FIXED_FORMS = {
  1: [0x0b, 0x0c, 0x11, 0x25, 0x29],
  2: [0x05, 0x12, 0x26, 0x2a],
  3: [0x27, 0x2b],
  4: [0x06, 0x13, 0x17, 0x28, 0x2c],
  8: [FORM_ADDRESS, 0x07, 0x14, 0x20],
};
const SIZE_OF_FORM = new Map(
  Object.entries(FIXED_FORMS).flatMap(([size, forms]) => forms.map((form) => [form, Number(size)])),
);

/** Gives the bytes of `.debug_NAME`, which are empty if the file has no such section. */
export type DebugSections = (name: string) => Uint8Array;

type AttributeValue = number | string | Uint8Array;

/** What one source file was compiled to. */
export interface CompileUnit {
  readonly version: number;
  readonly offset: number;
  readonly sections: DebugSections;
  /** Of the whole file, by offset. */
  readonly entries: Map<number, DebugEntry>;
  root?: DebugEntry;
}

export function readForm(cursor: ByteCursor, form: number, { version, sections }: CompileUnit): AttributeValue {
  const size = SIZE_OF_FORM.get(form);
  if (size) return cursor.unsigned(size);
  // biome-ignore format: a table
  switch (form) {
    case 0x03: return cursor.take(cursor.unsigned(2));
    case 0x04: return cursor.take(cursor.unsigned(4));
    case 0x0a: return cursor.take(cursor.byte());
    case 0x09: case 0x18: return cursor.take(cursor.variable());
    case 0x1e: return cursor.take(16);
    case 0x08: return cursor.text();
    case 0x0e: return new ByteCursor(sections('str'), cursor.unsigned(4)).text();
    case 0x1f: return new ByteCursor(sections('line_str'), cursor.unsigned(4)).text();
    case 0x0d: return cursor.variable(true);
    case 0x0f: case 0x15: case 0x1a: case 0x1b: case 0x22: case FORM_RANGE_INDEX: return cursor.variable();
    case 0x10: return cursor.unsigned(version === 2 ? 8 : 4);
    case 0x19: return 1;
    default: throw new RangeError(`the debug information has the unknown form ${form}`);
  }
}

export class DebugEntry {
  readonly children: DebugEntry[] = [];
  readonly attributes = new Map<number, { form: number; value: AttributeValue }>();

  constructor(
    readonly tag: number,
    readonly unit: CompileUnit,
  ) {}

  number(attribute: number): number | undefined {
    const { form = 0, value } = this.attributes.get(attribute) ?? {};
    if (typeof value !== 'number') return undefined;
    return ADDRESS_INDEX_FORMS.includes(form) ? this.addressAt(value) : value;
  }

  text(attribute: number): string | undefined {
    const { form = 0, value } = this.attributes.get(attribute) ?? {};
    if (!STRING_INDEX_FORMS.includes(form)) return typeof value === 'string' ? value : undefined;
    const offset = this.tableAt('str_offsets', ATTRIBUTE.stringBase, 4, Number(value));
    return new ByteCursor(this.unit.sections('str'), offset).text();
  }

  reference(attribute: number): DebugEntry | undefined {
    const { form = 0, value } = this.attributes.get(attribute) ?? {};
    const { entries, offset } = this.unit;
    return entries.get(Number(value) + (UNIT_REFERENCE_FORMS.includes(form) ? offset : 0));
  }

  /** The entry that has the name and the type: a definition or an inlined copy only refers to it. */
  get declaration(): DebugEntry {
    const origin = this.reference(ATTRIBUTE.origin) ?? this;
    return origin.reference(ATTRIBUTE.specification) ?? origin;
  }

  get name(): string {
    return this.declaration.text(ATTRIBUTE.name) ?? '';
  }

  /** The constant in an attribute that is a number, or an expression of one operation. */
  constant(attribute: number): number | undefined {
    const { value } = this.attributes.get(attribute) ?? {};
    if (!(value instanceof Uint8Array)) return this.number(attribute);
    const operand = new ByteCursor(value, 1);
    const [ADDRESS, PLUS, ADDRESS_INDEX] = [0x03, 0x23, 0xa1];
    if (value[0] === ADDRESS) return operand.unsigned(8);
    if (value[0] === ADDRESS_INDEX) return this.addressAt(operand.variable());
    return value[0] === PLUS ? operand.variable() : undefined;
  }

  /** The addresses of its code. */
  ranges(): [start: number, end: number][] {
    const [low, high] = [this.number(ATTRIBUTE.lowPc), this.number(ATTRIBUTE.highPc)];
    if (low !== undefined && high !== undefined) {
      const { form = 0 } = this.attributes.get(ATTRIBUTE.highPc) ?? {};
      return [[low, form === FORM_ADDRESS || ADDRESS_INDEX_FORMS.includes(form) ? high : low + high]];
    }
    const offset = this.number(ATTRIBUTE.ranges);
    if (offset === undefined) return [];
    return [...(this.unit.version < 5 ? this.oldRangeList(offset) : this.rangeList(offset))];
  }

  private *oldRangeList(offset: number): Generator<[number, number]> {
    const cursor = new ByteCursor(this.unit.sections('ranges'), offset);
    for (let base = this.unit.root?.number(ATTRIBUTE.lowPc) ?? 0; ; ) {
      const [start, end] = [cursor.unsigned(8), cursor.unsigned(8)];
      if (start === 0 && end === 0) return;
      if (start >= 2 ** 63) base = end;
      else yield [base + start, base + end];
    }
  }

  private *rangeList(offset: number): Generator<[number, number]> {
    const { sections, root } = this.unit;
    const cursor = new ByteCursor(sections('rnglists'), offset);
    if (this.attributes.get(ATTRIBUTE.ranges)?.form === FORM_RANGE_INDEX)
      cursor.at = (root?.number(ATTRIBUTE.rangeBase) ?? 0) + this.tableAt('rnglists', ATTRIBUTE.rangeBase, 4, offset);
    const indexed = (): number => this.addressAt(cursor.variable());
    const withLength = (start: number): [number, number] => [start, start + cursor.variable()];
    let base = root?.number(ATTRIBUTE.lowPc) ?? 0;
    for (let kind = cursor.byte(); kind !== 0; kind = cursor.byte()) {
      // biome-ignore format: a table
      switch (kind) {
        case 1: base = indexed(); break;
        case 2: yield [indexed(), indexed()]; break;
        case 3: yield withLength(indexed()); break;
        case 4: yield [base + cursor.variable(), base + cursor.variable()]; break;
        case 5: base = cursor.unsigned(8); break;
        case 6: yield [cursor.unsigned(8), cursor.unsigned(8)]; break;
        default: yield withLength(cursor.unsigned(8));
      }
    }
  }

  private addressAt(index: number): number {
    return this.tableAt('addr', ATTRIBUTE.addressBase, 8, index);
  }

  private tableAt(section: string, baseAttribute: number, size: number, index: number): number {
    const base = this.unit.root?.number(baseAttribute) ?? 0;
    return new ByteCursor(this.unit.sections(section), base + size * index).unsigned(size);
  }
}

interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly fields: readonly { attribute: number; form: number; implicit?: number }[];
}

function readAbbreviations(cursor: ByteCursor): Map<number, Abbreviation> {
  const table = new Map<number, Abbreviation>();
  for (let code = cursor.variable(); code !== 0; code = cursor.variable()) {
    const [tag, hasChildren] = [cursor.variable(), cursor.byte() !== 0];
    const fields: Abbreviation['fields'][number][] = [];
    for (;;) {
      const [attribute, form] = [cursor.variable(), cursor.variable()];
      if (attribute === 0) break;
      fields.push({ attribute, form, implicit: form === FORM_IMPLICIT ? cursor.variable(true) : undefined });
    }
    table.set(code, { tag, hasChildren, fields });
  }
  return table;
}

/** The top entry of each unit. Throws a RangeError if the information is damaged. */
export function readUnits(sections: DebugSections): DebugEntry[] {
  const cursor = new ByteCursor(sections('info'));
  const entries = new Map<number, DebugEntry>();
  const roots: DebugEntry[] = [];
  while (!cursor.isAtEnd) {
    const offset = cursor.at;
    const end = cursor.unsigned(4) + cursor.at;
    const unit: CompileUnit = { version: cursor.unsigned(2), offset, sections, entries };
    // The size of an address, and from version 5 the kind of unit, are always the same here.
    if (unit.version >= 5) cursor.take(2);
    const abbreviations = readAbbreviations(new ByteCursor(sections('abbrev'), cursor.unsigned(4)));
    if (unit.version < 5) cursor.take(1);

    const parents: DebugEntry[] = [];
    while (cursor.at < end) {
      const at = cursor.at;
      const abbreviation = abbreviations.get(cursor.variable());
      if (!abbreviation) {
        parents.pop();
        continue;
      }
      const entry = new DebugEntry(abbreviation.tag, unit);
      for (const field of abbreviation.fields) {
        const form = field.form === FORM_INDIRECT ? cursor.variable() : field.form;
        entry.attributes.set(field.attribute, { form, value: field.implicit ?? readForm(cursor, form, unit) });
      }
      entries.set(at, entry);
      parents.at(-1)?.children.push(entry);
      if (abbreviation.hasChildren) parents.push(entry);
      unit.root ??= entry;
    }
    if (unit.root) roots.push(unit.root);
  }
  return roots;
}
