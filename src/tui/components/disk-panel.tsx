import type { ReactElement } from 'react';
import { dataStart, regionOf } from '../../format/superblock.js';
import { plural } from '../../format/text.js';
import { head } from '../../format/text-width.js';
import type { RequestView } from '../model/activity.js';
import type { DiskView } from '../model/machine-view.js';
import { bar, blockNumber, firstFitting, type Line, meaningColumn, safe, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

/** How many of the last requests leave their mark under the map. */
const MARKED_REQUESTS = 16;

export function DiskPanel({ view, ...size }: Size & { readonly view: DiskView }): ReactElement {
  const { width, height } = inside(size);
  const totals = totalLines(view, width, height >= 9);
  const map = mapLines(view, width).slice(0, height >= 5 ? 2 : 1);
  const rows = height - map.length - totals.length;
  const requests = requestLines(view, width, rows);
  const lines = [...map, ...Array.from({ length: rows }, (_, row) => requests[row] ?? []), ...totals];
  return (
    <Panel
      {...size}
      title={`disk · ${view.profile} · queue ${view.queue.length}`}
      lines={lines}
      spoken={lines.slice(map.length)}
    />
  );
}

/** Each region's use as a bar, and under it an r or a w where the disk has just been. */
function mapLines({ superblock, logUse, inodeUse, dataUse, recent }: DiskView, width: number): Line[] {
  const labels = width >= 48 ? ['log ', ' inodes ', ' bitmap ', ' data '] : ['log', ' ino', ' bits', ' data'];
  const columnOf = (region: number): number => labels.slice(0, region + 1).join('').length + region;
  const cells = dataUse(width - columnOf(3));
  const bars = superblock.otherFormat
    ? [bar(logUse), '?', '?', '?'.repeat(cells.length)]
    : [bar(logUse), bar(inodeUse()), bar(cells.reduce((a, b) => a + b) / cells.length), cells.map(bar).join('')];

  const marks: string[] = new Array(width).fill(' ');
  for (const { block, writing } of recent.slice(-MARKED_REQUESTS)) {
    const region = ['inodes', 'bitmap', 'data'].indexOf(regionOf(superblock, block)) + 1;
    const cell =
      region === 3 ? Math.floor(((block - dataStart(superblock)) * cells.length) / superblock.dataBlocks) : 0;
    if (marks[columnOf(region) + cell] !== 'w') marks[columnOf(region) + cell] = writing ? 'w' : 'r';
  }
  return [labels.flatMap((label, i) => [span(label), span(bars[i], 'accent')]), [span(marks.join(''), 'active')]];
}

/** Those that are done, and then those in the queue. */
function requestLines({ recent, queue }: DiskView, width: number, rows: number): Line[] {
  const waiting = queue.slice(0, Math.max(1, rows >> 1));
  const requests = [...recent, ...waiting].slice(-rows);
  const digits = Math.max(...requests.map(({ block }) => String(block).length));
  const nameWidth = Math.min(width >= 48 ? 12 : 8, Math.max(...requests.map(({ process }) => safe(process).length)));
  const markOf = (request: RequestView): string => (request === queue[0] ? '▶' : '·');

  return requests.map((request) => {
    const { writing, block, meaning, process } = request;
    const verb = width >= 44 ? (writing ? 'write' : 'read ') : writing ? 'w' : 'r';
    const isQueued = waiting.includes(request);
    const start = `${isQueued ? markOf(request) : ' '}${verb} `;
    const style = isQueued ? 'active' : writing ? 'plain' : 'dim';
    return [
      span(start, style),
      blockNumber(block, digits, style),
      span(` ${meaningColumn(meaning, width - start.length - digits - nameWidth - 2)}`, 'accent'),
      span(` ${head(safe(process), nameWidth)}`, 'dim'),
    ];
  });
}

function totalLines({ usage, rates }: DiskView, width: number, isTall: boolean): Line[] {
  const { reads, writes, commits, absorbed, cacheHits, cacheMisses = 0 } = usage;
  const hits =
    cacheHits === undefined ? '' : `hits ${Math.floor((100 * cacheHits) / Math.max(1, cacheHits + cacheMisses))}%`;
  const counts = `${plural(reads, 'read')}  ${plural(writes, 'write')}`;
  const rate = rates ? `${rates.writesPerSecond} w/s` : '';
  const fitting = (room: number, ...wordings: string[][]): string =>
    firstFitting(room, ...wordings.map((parts) => parts.filter(Boolean).join('  ')));
  if (!isTall) {
    const brief = `${reads} r  ${writes} w`;
    return [[span(fitting(width, [counts, rate, hits], [brief, rate, hits], [brief, rate]))]];
  }

  const committed = plural(commits, 'commit');
  const totals = fitting(
    width,
    [counts, committed, absorbed === undefined ? '' : `${absorbed} absorbed`],
    [counts, committed],
    [counts],
  );
  if (!rates) return [[span(totals)], [span(hits && `cache ${hits}`)]];
  const peak = Math.max(1, ...rates.history);
  const history = rates.history.map((count) => bar(count / peak)).join('');
  const pace = `${rates.readsPerSecond} r/s  ${rate} `;
  const cache = hits && firstFitting(width - pace.length - 8, ` cache ${hits}`, ` ${hits}`);
  return [
    [span(totals)],
    [span(pace), span(history.slice(-Math.max(1, width - pace.length - cache.length)), 'accent'), span(cache)],
  ];
}
