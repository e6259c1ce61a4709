// Where a kernel keeps its tables, and how they are laid out. Students add fields and move things, so all of
// it comes from the kernel's own debug information.

import type { Elf } from '../../format/elf.js';
import { getU64 } from '../../format/elf.js';
import type { DebugInfo, GlobalVariable } from '../dwarf/debug-info.js';
import { hasDebugSections } from '../dwarf/sections.js';
import { MachineCode } from './machine-code.js';
import { StructTable } from './values.js';

export interface KernelLayout {
  readonly info: DebugInfo;
  readonly code: MachineCode;
  readonly processes: StructTable;
  readonly buffers?: StructTable;
  readonly inodes?: StructTable;
  readonly files?: StructTable;
  readonly log?: GlobalVariable;
  /** By number, without `sys_`. */
  readonly callNames: readonly (string | undefined)[];
  readonly noFollow?: number;
}

/** Undefined unless the process table is recognised. `missing` says in one line what cannot be shown. */
export function findLayout(
  elf: Elf,
  info: DebugInfo | undefined,
  noFollow?: number,
): { layout?: KernelLayout; missing?: string } {
  const without = 'so its processes, buffers and call stacks are not shown';
  if (!info && hasDebugSections(elf))
    return {
      missing: `the debug information in kernel/kernel cannot be read, ${without}; build it with -ggdb -gdwarf-4 -gz=none`,
    };
  if (!info) return { missing: `kernel/kernel has no debug information, ${without}; build it with -ggdb` };
  const processes = StructTable.find(info, 'proc', ['state', 'chan', 'pid', 'name', 'context']);
  const states = [...(info.struct('proc')?.fields.get('state')?.type.enumerators.values() ?? [])];
  if (!processes || !states.includes('SLEEPING'))
    return { missing: `the kernel's process table is not recognised, ${without}` };

  const log = info.variable('log');
  const tables = {
    buffers: StructTable.find(info, 'buf', ['blockno', 'lock', 'refcnt', 'data']),
    inodes: StructTable.find(info, 'inode', ['inum', 'lock', 'ref']),
    files: StructTable.find(info, 'file', ['ref', 'ip']),
    log: ['outstanding', 'committing', 'lh'].every((field) => log?.type.fields.has(field)) ? log : undefined,
  };
  const unknown = Object.entries(tables).flatMap(([name, table]) => (table ? [] : name));
  return {
    layout: {
      info,
      code: new MachineCode(info, elf.segments, elf.symbols()),
      processes,
      ...tables,
      callNames: callNamesOf(elf, info),
      noFollow,
    },
    missing:
      unknown.length > 0
        ? `these tables of the kernel are not recognised, and are left out: ${unknown.join(', ')}`
        : undefined,
  };
}

/** From the array `syscalls`, as it is in the file. */
function callNamesOf({ segments }: Elf, info: DebugInfo): (string | undefined)[] {
  const { address = 0, type } = info.variable('syscalls') ?? {};
  const segment = segments.find((each) => each.address <= address && address < each.address + each.bytes.length);
  return Array.from({ length: segment && type?.element ? Math.min(type.length, 1024) : 0 }, (_, number) =>
    info
      .functionAt(segment ? getU64(segment.bytes, address - segment.address + 8 * number) : 0)
      ?.name.replace(/^sys_/, ''),
  );
}
