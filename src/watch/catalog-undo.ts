// What each change to a catalog has replaced, so that blocks can get the names that they had at an earlier write.

import type { FileNames, KnownFile } from './file-names.js';
import type { OwnerTable } from './owner-table.js';
import { Tape, Track } from './tape.js';

/** In the cell for a block: the row is about an inode's names instead. */
const NAMES = -1;

export class CatalogUndo {
  /** A row for each change. `OwnerTable` writes and reads its own. */
  readonly tape = new Tape(3);
  private readonly records = new Track<KnownFile | undefined>(undefined);

  saveName(inode: number, record: KnownFile): void {
    const { tape } = this;
    this.records.set(tape.end, record);
    const at = tape.add();
    tape.cells[at] = NAMES;
    tape.cells[at + 1] = inode;
  }

  takeBack(first: number, end: number, owners: OwnerTable, names: FileNames): void {
    const { tape } = this;
    for (let row = end - 1; row >= first; row--) {
      const at = tape.startOf(row);
      if (tape.cells[at] === NAMES) names.update(tape.cells[at + 1], this.records.at(row) as KnownFile);
      else owners.restore(tape, at);
    }
  }

  dropBefore(row: number): void {
    this.tape.first = row;
    this.records.dropBefore(row);
  }
}
