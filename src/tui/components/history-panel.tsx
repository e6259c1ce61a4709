import type { ReactElement } from 'react';
import type { HistoryView } from '../model/timeline.js';
import { firstFitting, fitLine, type Line, safe, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

/** The timeline as a list of transactions. The other panels show the one that is selected. */
export function HistoryPanel({
  view: { entries, selected },
  ...size
}: Size & { readonly view: HistoryView }): ReactElement {
  const { width, height } = inside(size);
  const first = Math.max(0, Math.min(selected - (height >> 1), entries.length - height));
  const list = entries.slice(first, first + Math.max(0, height)).map(({ serial, describe }, i): Line => {
    const { heading, isLost, hasBreach } = describe();
    const isSelected = first + i === selected;
    // The end of a long heading would be cut off, and with it the word that matters most.
    const short = heading
      .replace(/^transaction /, '')
      .replace(/^(\d+) · (.*) · lost in a power cut$/, '$1 · lost · $2');
    const text = `${isSelected ? '▶' : ' '}${hasBreach ? '!' : ' '}${safe(width >= 70 ? heading : short)}`;
    const style = isSelected ? 'inverse' : isLost || hasBreach ? 'bad' : 'plain';
    const target = { kind: 'moment', serial } as const;
    return fitLine([span(text, style, target)], width, span(' ', style, target));
  });
  const place = `history · ${selected + 1} of ${entries.length}`;
  const title = firstFitting(width, `${place} · ↑ ↓ move · Enter shows the console`, `${place} · ↑ ↓ Enter`, place);
  return <Panel {...size} title={title} lines={list.length > 0 ? list : [[span('no transaction yet', 'dim')]]} />;
}
