import { BLOCK_SIZE } from '../../format/block.js';
import { plural, printable } from '../../format/text.js';
import type { Image } from '../../format/volume.js';
import { checkDisk } from './index.js';
import type { FsckReport } from './report.js';

/** A report for people. The last line is the verdict. */
export function describeReport(report: FsckReport): string[] {
  const { clean, pendingLog, orphans, faults, repaired, dryRun, discardedBlocks, undoFile } = report;
  const lines: string[] = dryRun ? ['dry run: this is what --repair would report, and nothing is changed'] : [];
  if (pendingLog.length > 0) {
    const fate = repaired === undefined ? 'which boot will replay' : 'now replayed';
    lines.push(`the log holds ${plural(pendingLog.length, 'committed block')}, ${fate}: ${pendingLog.join(' ')}`);
  }
  if (orphans.length > 0) {
    const count = plural(orphans.length, 'orphaned inode');
    lines.push(`${count}, which boot will free: ${orphans.join(' ')} (real xv6 before 2025 will not)`);
  }
  for (const { message, repair } of faults) lines.push(repaired === undefined ? message : `${message}: ${repair}`);
  if (discardedBlocks) {
    const kept = undoFile ? `; a copy of the disk before the repair is in ${printable(undoFile)}` : '';
    lines.push(
      `discarded ${plural(discardedBlocks, 'block')} (${discardedBlocks * BLOCK_SIZE} bytes) of data that no longer belong to a file${kept}`,
    );
  }

  const count = plural(faults.length, 'fault');
  if (clean) lines.push('clean');
  else if (repaired === undefined) lines.push(count);
  else if (repaired) lines.push(`${dryRun ? 'would repair' : 'repaired'} ${count}`);
  else lines.push(faults.length === 1 ? `${count}, which remains` : `${count}, of which some remain`);
  return lines;
}

const MAX_FAULTS_SHOWN = 8;

/** Checks a disk, for a message about something else: the verdict first, and then only the first few faults. */
export function briefCheck({ store, volume }: Image): { lines: string[]; hasFaults: boolean } {
  if (volume.superblock.otherFormat)
    return { lines: ["fsck: not run, because the disk has another format than xv6's"], hasFaults: false };
  const report = checkDisk(store, volume);
  const lines = describeReport({ ...report, pendingLog: [] });
  const details = lines.slice(0, -1).slice(0, MAX_FAULTS_SHOWN);
  return { lines: [`fsck: ${lines.at(-1)}`, ...details.map((line) => `- ${line}`)], hasFaults: !report.clean };
}
