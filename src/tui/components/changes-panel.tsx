import type { ReactElement } from 'react';
import { widthOf, wrap } from '../../format/text-width.js';
import { headingOf, type TransactionSummary } from '../../watch/transaction.js';
import type { ChangesView } from '../model/machine-view.js';
import { blockNumber, firstFitting, type Line, pagesOf, SPACE, safe, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

export function ChangesPanel({
  view: { summary, latest },
  page,
  ...size
}: Size & {
  readonly view: ChangesView;
  /** Beside the history, the user turns through all the lines. */
  readonly page?: number;
}): ReactElement {
  const { width, height } = inside(size);
  if (!summary) return <Panel {...size} title="changes" lines={[[span('no transaction since boot', 'dim')]]} />;
  const { title, rows } = summaryRows(summary, width, latest);
  if (rows.length <= height) return <Panel {...size} name="changes" title={title} lines={rows} />;

  if (page !== undefined) {
    const pages = pagesOf(rows, height - 1);
    const at = page % pages.length;
    const foot = span(` page ${at + 1} of ${pages.length}; Space shows the next`, 'dim', SPACE);
    return <Panel {...size} name="changes" title={title} lines={[...pages[at], [foot]]} />;
  }

  // When they do not all fit, keep the latest write's in sight.
  const shown = Math.max(1, height - 1);
  const focus = rows.findIndex(([mark]) => mark.text === '▶');
  const first = Math.max(0, Math.min(focus - (shown >> 1), rows.length - shown));
  const more = [span(` and ${rows.length - shown} more lines; ^R shows them all`, 'dim')];
  return <Panel {...size} name="changes" title={title} lines={[...rows.slice(first, first + shown), more]} />;
}

/** The calls go in the title if they fit there. `latest` is a block to mark. */
function summaryRows(summary: TransactionSummary, width: number, latest?: number): { title: string; rows: Line[] } {
  const headings = [summary, { ...summary, size: '' }].map((each) => safe(headingOf(each)));
  const isInTitle = summary.calls.length === 1 && widthOf(headings[1]) <= width;
  const title = isInTitle ? firstFitting(width, ...headings) : safe(headingOf({ ...summary, calls: [] }));
  const paragraph = (text: string, style: Line[number]['style']): Line[] =>
    wrap(safe(text), width - 1, '  ').map((row) => [span(' '), span(row, style)]);

  const digits = Math.max(0, ...summary.changes.map(({ block }) => String(block).length));
  const changes = summary.changes.flatMap(({ block, text }) =>
    wrap(safe(text), Math.max(1, width - digits - 3), '  ').map(
      (row, i): Line => [
        span(i === 0 && block === latest ? '▶' : ' ', 'active'),
        i === 0 ? blockNumber(block, digits) : span(' '.repeat(digits)),
        span('  '),
        span(row, block === latest ? 'active' : 'accent'),
      ],
    ),
  );
  const unknown = summary.isLost
    ? 'No log header listed these copies, so their home blocks are unknown.'
    : 'The changes are not known until the log header lists the home blocks.';
  const rows = [
    ...summary.breaches.flatMap((breach) => paragraph(`! ${breach}`, 'bad')),
    ...(isInTitle ? [] : summary.calls.flatMap((call) => paragraph(`by ${call}`, 'plain'))),
    ...(changes.length > 0 ? changes : paragraph(unknown, 'dim')),
  ];
  return { title, rows };
}
