// The line table of one unit: which source line each instruction came from. It is stored as a small program.

import { posix } from 'node:path';
import { printable } from '../../format/text.js';
import { ByteCursor } from './cursor.js';
import { ATTRIBUTE, type CompileUnit, type DebugEntry, readForm } from './entries.js';

/** The instructions from `start` up to `end`. */
export interface LineRange {
  readonly start: number;
  readonly end: number;
  readonly file: string;
  readonly line: number;
}

export interface LineTable {
  /** By the number that entries use for a file. Each is relative to where the compiler ran, and safe to print. */
  readonly files: readonly string[];
  readonly ranges: readonly LineRange[];
}

const [EXTENDED, COPY, ADVANCE_PC, ADVANCE_LINE, SET_FILE, CONSTANT_ADVANCE, FIXED_ADVANCE] = [0, 1, 2, 3, 4, 8, 9];
const [END_SEQUENCE, SET_ADDRESS] = [1, 2];
const [PATH, FOLDER_INDEX] = [1, 2];

export function readLineTable(root: DebugEntry): LineTable {
  const offset = root.number(ATTRIBUTE.lineProgram);
  if (offset === undefined) return { files: [], ranges: [] };
  const cursor = new ByteCursor(root.unit.sections('line'), offset);
  const end = cursor.unsigned(4) + cursor.at;
  const version = cursor.unsigned(2);
  if (version >= 5) cursor.take(2);
  const programAt = cursor.unsigned(4) + cursor.at;
  const instructionSize = cursor.byte();
  cursor.take(version >= 4 ? 2 : 1);
  const [lineBase, lineRange, firstSpecial] = [(cursor.byte() << 24) >> 24, cursor.byte(), cursor.byte()];
  const operandCounts = cursor.take(firstSpecial - 1);

  const home = root.text(ATTRIBUTE.compileFolder) ?? '';
  const files = (version >= 5 ? readPaths(cursor, root.unit) : readOldPaths(cursor)).map((path) =>
    printable(posix.normalize(path.startsWith(`${home}/`) ? path.slice(home.length + 1) : path)),
  );

  const ranges: LineRange[] = [];
  let [address, file, line] = [0, 1, 1];
  let open: Omit<LineRange, 'end'> | undefined;
  // Of several rows for one address, the last one counts.
  const addRow = (): void => {
    if (open && address > open.start) ranges.push({ ...open, end: address });
    open = { start: address, file: files[file] ?? '?', line };
  };
  const advanceBy = (special: number): number => instructionSize * Math.floor((special - firstSpecial) / lineRange);

  for (cursor.at = programAt; cursor.at < end; ) {
    const opcode = cursor.byte();
    if (opcode >= firstSpecial) {
      address += advanceBy(opcode);
      line += lineBase + ((opcode - firstSpecial) % lineRange);
      addRow();
    } else if (opcode === EXTENDED) {
      const operation = cursor.take(cursor.variable());
      if (operation[0] === SET_ADDRESS) address = new ByteCursor(operation, 1).unsigned(8);
      else if (operation[0] === END_SEQUENCE) {
        addRow();
        [open, address, file, line] = [undefined, 0, 1, 1];
      }
    } else if (opcode === COPY) addRow();
    else if (opcode === ADVANCE_PC) address += instructionSize * cursor.variable();
    else if (opcode === ADVANCE_LINE) line += cursor.variable(true);
    else if (opcode === SET_FILE) file = cursor.variable();
    else if (opcode === CONSTANT_ADVANCE) address += advanceBy(255);
    else if (opcode === FIXED_ADVANCE) address += cursor.unsigned(2);
    else for (let i = 0; i < operandCounts[opcode - 1]; i++) cursor.variable();
  }
  return { files, ranges };
}

function inFolder(folder: string | undefined, name: string): string {
  return folder && !name.startsWith('/') ? `${folder}/${name}` : name;
}

/** Before version 5, folders and files count from 1. */
function readOldPaths(cursor: ByteCursor): string[] {
  const [folders, paths] = [[''], ['']];
  for (let name = cursor.text(); name !== ''; name = cursor.text()) folders.push(name);
  for (let name = cursor.text(); name !== ''; name = cursor.text()) {
    const [folder] = [cursor.variable(), cursor.variable(), cursor.variable()];
    paths.push(inFolder(folders[folder], name));
  }
  return paths;
}

function readPaths(cursor: ByteCursor, unit: CompileUnit): string[] {
  const readTable = (): Map<number, unknown>[] => {
    const columns = Array.from({ length: cursor.byte() }, () => [cursor.variable(), cursor.variable()]);
    const length = Math.min(cursor.variable(), 0xffff);
    return Array.from({ length }, () => new Map(columns.map(([kind, form]) => [kind, readForm(cursor, form, unit)])));
  };
  const folders = readTable().map((row) => String(row.get(PATH)));
  return readTable().map((row) => inFolder(folders[Number(row.get(FOLDER_INDEX))], String(row.get(PATH))));
}
