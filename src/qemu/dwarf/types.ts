// The layout of a C type, as the compiler recorded it.

import { ATTRIBUTE, type DebugEntry, TAG } from './entries.js';

const ALIASES: readonly number[] = [TAG.typedef, TAG.const, TAG.volatile, TAG.atomic];
/** Damaged information could make a type an alias of itself. */
const MAX_ALIASES = 16;

export interface StructField {
  readonly offset: number;
  readonly type: CType;
}

export class CType {
  private knownSize: number | undefined = undefined;
  private knownEnumerators: Map<number, string> | undefined = undefined;
  private knownFields: Map<string, StructField> | undefined = undefined;

  /** An array of several dimensions is one entry. `dimension` says how many of them are already indexed. */
  private constructor(
    private readonly entry: DebugEntry,
    private readonly dimension = 0,
  ) {}

  /** The type that an entry has, without `typedef`, `const` and `volatile`. */
  static of(owner: DebugEntry): CType | undefined {
    let entry = owner.reference(ATTRIBUTE.type);
    for (let i = 0; entry && ALIASES.includes(entry.tag) && i < MAX_ALIASES; i++)
      entry = entry.reference(ATTRIBUTE.type);
    return entry && new CType(entry);
  }

  static definedBy(entry: DebugEntry): CType {
    return new CType(entry);
  }

  /** `proc` for `struct proc`. */
  get name(): string {
    return this.entry.name;
  }

  get size(): number {
    if (this.knownSize !== undefined) return this.knownSize;
    const { element, entry } = this;
    this.knownSize = entry.number(ATTRIBUTE.byteSize) ?? (entry.tag === TAG.pointer ? 8 : 0);
    // Damaged information could make an array its own element.
    if (element && (element.entry !== entry || element.dimension > this.dimension))
      this.knownSize = this.length * element.size;
    return this.knownSize;
  }

  /** Undefined unless this is an array. */
  get element(): CType | undefined {
    const { entry, dimension } = this;
    if (entry.tag !== TAG.array) return undefined;
    return dimension + 1 < entry.children.length ? new CType(entry, dimension + 1) : CType.of(entry);
  }

  get length(): number {
    const range = this.entry.children.at(this.dimension);
    return range?.number(ATTRIBUTE.count) ?? (range?.number(ATTRIBUTE.upperBound) ?? -1) + 1;
  }

  /** Empty unless this is a struct. */
  get fields(): ReadonlyMap<string, StructField> {
    this.knownFields ??= new Map(
      this.entry.children.flatMap((member) => {
        const type = member.tag === TAG.member && CType.of(member);
        return type ? [[member.name, { offset: member.constant(ATTRIBUTE.memberOffset) ?? 0, type }]] : [];
      }),
    );
    return this.knownFields;
  }

  /** The names of an enum's values. */
  get enumerators(): ReadonlyMap<number, string> {
    const values = this.entry.tag === TAG.enumeration ? this.entry.children : [];
    this.knownEnumerators ??= new Map(values.map((value) => [value.number(ATTRIBUTE.constant) ?? 0, value.name]));
    return this.knownEnumerators;
  }
}
