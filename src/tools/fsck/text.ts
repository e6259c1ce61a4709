import { plural } from '../../format/text.js';
import type { FsckReport } from './report.js';

/** A report for people. The last line is the verdict. */
export function describeReport({ clean, pendingLog, orphans, faults, repaired }: FsckReport): string[] {
  const lines: string[] = [];
  if (pendingLog.length > 0) {
    const fate = repaired === undefined ? 'which boot will replay' : 'now replayed';
    lines.push(`the log holds ${plural(pendingLog.length, 'committed block')}, ${fate}: ${pendingLog.join(' ')}`);
  }
  if (orphans.length > 0)
    lines.push(`${plural(orphans.length, 'orphaned inode')}, which boot will free: ${orphans.join(' ')}`);
  for (const { message, repair } of faults) lines.push(repaired === undefined ? message : `${message}: ${repair}`);

  const count = plural(faults.length, 'fault');
  if (clean) lines.push('clean');
  else if (repaired === undefined) lines.push(count);
  else lines.push(repaired ? `repaired ${count}` : `${count}, of which some remain`);
  return lines;
}
