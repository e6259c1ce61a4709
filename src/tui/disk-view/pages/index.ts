import type { LocatedReport } from '../../../disk-tools/fsck/locate.js';
import type { DiskMoment, Version } from '../disk-moment.js';
import { missingPlace, type Place } from '../place.js';
import { blockPage } from './block-page.js';
import { bmapPage } from './bmap-page.js';
import { diskPage, fsckPage, inodesPage } from './disk-page.js';
import { inodePage } from './inode-page.js';
import { logPage } from './log-page.js';
import type { ViewPage } from './page.js';

export function pageAt(place: Place, moment: DiskMoment, shown: Version, report: LocatedReport | undefined): ViewPage {
  // The disk may have been exchanged for a smaller one since the place was opened.
  const problem = missingPlace(place, moment.superblock);
  if (problem) return { heading: problem, rows: [] };
  const reading = moment.reading(shown);
  switch (place.kind) {
    case 'disk':
      return diskPage(reading, report);
    case 'inodes':
      return inodesPage(reading);
    case 'log':
      return logPage(moment);
    case 'fsck':
      return report ? fsckPage(report, moment.superblock) : { heading: 'fsck: not run', rows: [] };
    case 'block':
      return blockPage(moment, shown, place.number);
    case 'inode':
      return inodePage(reading, place.number, place.path);
    case 'bmap':
      return bmapPage(reading, place.number, place.fileBlock);
  }
}
