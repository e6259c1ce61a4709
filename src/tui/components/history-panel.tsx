import { Box } from 'ink';
import type { ReactElement } from 'react';
import { headingOf } from '../../watch/transaction.js';
import type { Overlay } from '../model/overlay.js';
import { firstFitting, fitLine, type Line, pagesOf, safe, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';
import { summaryRows } from './changes-panel.js';

type HistoryView = Extract<Overlay, { kind: 'history' }>;

/** The list above, and below it the one that is selected. A low screen has only that one. */
function listHeightOf({ height }: Size): number {
  return height < 10 ? 0 : Math.round(height * 0.45);
}

export function historyPages({ summaries, selected }: HistoryView, size: Size): Line[][] {
  const { width, height } = inside({ ...size, height: size.height - listHeightOf(size) });
  const summary = summaries.at(selected);
  if (!summary) return [[[span('no transaction yet', 'dim')]]];
  const { rows } = summaryRows(summary, width);
  if (rows.length <= height) return [rows];
  return pagesOf(rows, height - 1).map((page, i, { length }) => [
    ...page,
    [span(` page ${i + 1} of ${length}; Space shows the next`, 'dim')],
  ]);
}

export function HistoryPanel({ view, ...size }: Size & { readonly view: HistoryView }): ReactElement {
  const { summaries, selected, page } = view;
  const listHeight = listHeightOf(size);
  const { width, height } = inside({ ...size, height: listHeight });
  const first = Math.max(0, Math.min(selected - (height >> 1), summaries.length - height));
  const list = summaries.slice(first, first + Math.max(0, height)).map((summary, i): Line => {
    const isSelected = first + i === selected;
    const text = `${isSelected ? '▶' : ' '}${summary.breaches.length > 0 ? '!' : ' '}${safe(headingOf(summary))}`;
    const style = summary.isLost || summary.breaches.length > 0 ? 'bad' : 'plain';
    return isSelected ? fitLine([span(text, 'inverse')], width, span(' ', 'inverse')) : [span(text, style)];
  });
  const place = `history · ${Math.min(selected + 1, summaries.length)} of ${summaries.length}`;
  const title = firstFitting(width, `${place} · ↑ ↓ PgUp PgDn Home End move · any other key closes`, `${place} · ↑ ↓`);
  const summary = summaries.at(selected);
  const pages = historyPages(view, size);
  return (
    <Box flexDirection="column">
      {listHeight > 0 && <Panel {...size} height={listHeight} title={title} lines={list} />}
      <Panel
        {...size}
        height={size.height - listHeight}
        title={summary ? summaryRows(summary, width).title : 'changes'}
        lines={pages[page % pages.length]}
      />
    </Box>
  );
}
