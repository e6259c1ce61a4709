// A kernel's debug information: its variables, its structs, and the source line of each address.

import type { Elf } from '../../format/elf.js';
import type { SourceLocation } from '../../watch/call-stack.js';
import { MEMORY_START } from '../inside/memory.js';
import { ATTRIBUTE, type DebugEntry, readUnits, TAG } from './entries.js';
import { type LineRange, readLineTable } from './lines.js';
import { sectionsOf } from './sections.js';
import { CType } from './types.js';

export interface GlobalVariable {
  readonly name: string;
  readonly address: number;
  readonly type: CType;
}

export interface CompiledFunction {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  /** The calls that the compiler has replaced with the code of the function, the outer ones first. */
  readonly inlined: readonly InlinedCall[];
}

interface InlinedCall {
  readonly name: string;
  readonly ranges: readonly (readonly [start: number, end: number])[];
  readonly file: string;
  readonly line: number;
}

export class DebugInfo {
  readonly variables: GlobalVariable[] = [];
  readonly functions: CompiledFunction[] = [];
  /** In the order of their addresses. */
  readonly lines: LineRange[] = [];
  /** Those inside functions. They go last, so that a global of the same name is found first. */
  private readonly statics: GlobalVariable[] = [];
  private readonly locations = new Map<number, readonly SourceLocation[]>();
  private readonly structs = new Map<string, CType>();

  /** Undefined if the file has none, or none that can be read. */
  static read(elf: Elf): DebugInfo | undefined {
    try {
      const info = new DebugInfo();
      for (const root of readUnits(sectionsOf(elf))) info.addUnit(root);
      info.variables.push(...info.statics);
      info.lines.sort((a, b) => a.start - b.start);
      return info.functions.length > 0 ? info : undefined;
    } catch {
      return undefined;
    }
  }

  variable(name: string): GlobalVariable | undefined {
    return this.variables.find((variable) => variable.name === name);
  }

  struct(name: string): CType | undefined {
    return this.structs.get(name);
  }

  functionNamed(name: string): CompiledFunction | undefined {
    return this.functions.find((each) => each.name === name);
  }

  functionAt(address: number): CompiledFunction | undefined {
    return this.functions.find(({ start, end }) => start <= address && address < end);
  }

  /** The innermost first: more than one if the address is in an inlined call. Empty outside the C code. */
  locate(address: number): readonly SourceLocation[] {
    const locations = this.locations.get(address) ?? this.findLocations(address);
    if (locations.length > 0) this.locations.set(address, locations);
    return locations;
  }

  private findLocations(address: number): SourceLocation[] {
    const [compiled, range] = [this.functionAt(address), this.lineAt(address)];
    if (!compiled || !range) return [];
    const calls = compiled.inlined.filter(({ ranges }) =>
      ranges.some(([start, end]) => start <= address && address < end),
    );
    return [compiled, ...calls]
      .map(({ name }, depth) => {
        const { file, line } = calls[depth] ?? range;
        return { file, line, function: name };
      })
      .reverse();
  }

  private lineAt(address: number): LineRange | undefined {
    let [low, high] = [0, this.lines.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.lines[middle].start <= address) low = middle;
      else high = middle;
    }
    const range = this.lines.at(low);
    return range && range.start <= address && address < range.end ? range : undefined;
  }

  private addUnit(root: DebugEntry): void {
    const { files, ranges } = readLineTable(root);
    for (const range of ranges) this.lines.push(range);
    for (const entry of root.children) {
      const name = nameOf(entry);
      if (entry.tag === TAG.structure && entry.children.length > 0) this.structs.set(name, CType.definedBy(entry));
      else if (entry.tag === TAG.variable) this.variables.push(...variablesIn(entry));
      else if (entry.tag === TAG.subprogram) {
        this.statics.push(...variablesIn(entry));
        const inlined = inlinedCallsIn(entry, files);
        for (const [start, end] of entry.ranges()) this.functions.push({ name, start, end, inlined });
      }
    }
  }
}

/** A name goes into messages, so it must not be able to control the terminal. */
function nameOf(entry: DebugEntry): string {
  return entry.name.replace(/[^\w$.]/g, '?');
}

/** Those that have an address of their own. */
function variablesIn(entry: DebugEntry): GlobalVariable[] {
  if (entry.tag !== TAG.variable) return entry.children.flatMap(variablesIn);
  const address = entry.constant(ATTRIBUTE.location) ?? 0;
  const type = address >= MEMORY_START ? (CType.of(entry) ?? CType.of(entry.declaration)) : undefined;
  return type ? [{ name: nameOf(entry), address, type }] : [];
}

function inlinedCallsIn(entry: DebugEntry, files: readonly string[]): InlinedCall[] {
  return entry.children.flatMap((child) => {
    const inner = inlinedCallsIn(child, files);
    if (child.tag !== TAG.inlinedCall) return inner;
    const [file, line] = [files[child.number(ATTRIBUTE.callFile) ?? 0] ?? '?', child.number(ATTRIBUTE.callLine) ?? 0];
    return [{ name: nameOf(child), ranges: child.ranges(), file, line }, ...inner];
  });
}
