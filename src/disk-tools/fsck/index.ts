// The file system checker. It judges the disk as it would be after recovery.
//
// It shares only the description of the format with the kernel: a checker that reused the
// kernel's logic would share its bugs.

import { BLOCK_SIZE, type BlockSource, type BlockStore, readBlock } from '../../format/block.js';
import { ROOT_NAME } from '../../format/disk-reader.js';
import { afterRecovery, readLogHeader } from '../../format/log-header.js';
import type { Volume } from '../../format/volume.js';
import { checkBitmap, rewriteBitmap } from './bitmap.js';
import { claimBlocks, rebuildFiles } from './blocks.js';
import { type FaultDetails, RepairDraft } from './draft.js';
import { checkFreeInodes, checkSymlinks, checkTypes } from './inodes.js';
import { rescueUnreachable } from './lost-found.js';
import type { FsckReport } from './report.js';
import { TreeChecker } from './tree.js';

/** One round mends everything unless the disk is full, when what it frees makes room for the next. */
const MAX_REPAIR_ROUNDS = 4;

/** crashtest checks thousands of disks a second, and a new table for each would be most of that work. */
let spareOwners: Uint16Array | undefined;

export function checkDisk(disk: BlockSource, volume: Volume): FsckReport {
  return examineDisk(disk, volume).report;
}

/** Each of the report's faults has a finding, which says more about it. */
export function examineDisk(disk: BlockSource, volume: Volume): { report: FsckReport; findings: FaultDetails[] } {
  const owners = spareOwners?.length === volume.superblock.size ? spareOwners : undefined;
  spareOwners = undefined;
  const { draft, report } = examine(disk, volume, owners);
  spareOwners = draft.owners.fill(0, 0, draft.claimsEnd);
  return { report, findings: draft.findings };
}

/** Changes nothing if there is no fault. */
export function repairDisk(disk: BlockStore, volume: Volume): FsckReport {
  let { draft, report } = examine(disk, volume);
  const first = report;
  const faults = [...first.faults];
  for (let round = 1; !report.clean && round <= MAX_REPAIR_ROUNDS; round++) {
    if (report.faults.every(({ kind }) => kind === 'swapped-indexes')) break;
    rewriteBitmap(draft);
    replayLog(disk, volume);
    for (const [block, data] of draft.changed) disk.write(block, data);
    ({ draft, report } = examine(disk, volume));
    const known = new Set(faults.map(({ message }) => message));
    faults.push(...report.faults.filter(({ message }) => !known.has(message)));
  }
  return first.clean ? first : { ...first, faults, repaired: report.clean };
}

function examine(disk: BlockSource, volume: Volume, owners?: Uint16Array): { draft: RepairDraft; report: FsckReport } {
  const { superblock } = volume;
  const { homes: pendingLog, damage } = readLogHeader(disk, superblock);
  const draft = new RepairDraft(afterRecovery(disk, superblock), volume, owners);
  if (damage)
    draft.report({ kind: 'log-header', block: superblock.logStart, problem: damage, repair: 'emptied the log' });

  checkTypes(draft);
  checkFreeInodes(draft);
  const unsoundFiles = claimBlocks(draft);
  checkBitmap(draft);
  rebuildFiles(draft, unsoundFiles);
  checkSymlinks(draft);
  const tree = new TreeChecker(draft);
  tree.walk(ROOT_NAME);
  const orphans = rescueUnreachable(draft, tree);
  tree.checkLinkCounts();

  const faults = draft.faults();
  return { draft, report: { clean: faults.length === 0, pendingLog, orphans, faults } };
}

/** A log left in place would undo the repair at the next boot. */
function replayLog(disk: BlockStore, { superblock }: Volume): void {
  const recovered = afterRecovery(disk, superblock);
  for (const home of readLogHeader(disk, superblock).homes) disk.write(home, readBlock(recovered, home));
  disk.write(superblock.logStart, new Uint8Array(BLOCK_SIZE));
}
