// What fsck says about the disk that is shown.

import { type LocatedFault, type LocatedReport, locateFaults } from '../../disk-tools/fsck/locate.js';
import { type Extent, overlaps } from '../../format/extent.js';
import type { DiskMoment } from './disk-moment.js';
import type { ViewedDisk } from './viewed-disk.js';

/** Milliseconds between two checks while the machine runs. fsck reads all the metadata, which is too much for a frame. */
const INTERVAL_WHILE_RUNNING = 1000;

export class Faults {
  /** Undefined for a disk in another format, which fsck cannot judge. */
  readonly report: LocatedReport | undefined;
  private readonly byBlock = new Map<number, { extent: Extent; fault: LocatedFault }[]>();
  private readonly version: unknown;
  private readonly checkedAt: number;

  constructor(moment: DiskMoment) {
    const { source, volume } = moment.reading('disk').reader;
    this.version = moment.disk.version;
    this.report = volume.superblock.otherFormat ? undefined : locateFaults(source, volume);
    for (const fault of this.report?.faults ?? []) {
      for (const extent of fault.extents) {
        const inBlock = this.byBlock.get(extent.block) ?? [];
        inBlock.push({ extent, fault });
        this.byBlock.set(extent.block, inBlock);
      }
    }
    this.checkedAt = performance.now();
  }

  isFreshFor({ version, isRunning }: ViewedDisk): boolean {
    if (version === this.version) return true;
    return isRunning === true && performance.now() - this.checkedAt < INTERVAL_WHILE_RUNNING;
  }

  extentsIn(block: number): Extent[] {
    return (this.byBlock.get(block) ?? []).map(({ extent }) => extent);
  }

  messagesAt(extent: Extent): string[] {
    const here = (this.byBlock.get(extent.block) ?? []).filter((each) => overlaps(each.extent, extent));
    return [...new Set(here.map(({ fault }) => fault.message))];
  }
}
