import type { ReactElement } from 'react';
import type { CacheView } from '../model/machine-view.js';
import { blockNumber, firstFitting, type Line, meaningColumn, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

const COLUMN_WIDTH = 36;

type BufferView = CacheView['buffers'][number];

/** A strip with a mark for every buffer, and then as many of them in full as there is room for. */
export function CachePanel({
  view: { size: count, buffers },
  ...size
}: Size & { readonly view: CacheView }): ReactElement {
  const { width, height } = inside(size);
  const isBusy = ({ heldBy, pinned }: BufferView): boolean => heldBy !== undefined || pinned;
  const ordered = [...buffers.filter(isBusy), ...buffers.filter((buffer) => !isBusy(buffer))];
  const strip = ordered.map(({ heldBy, pinned }) => (heldBy !== undefined ? 'H' : pinned ? 'P' : '■'));

  const rows = height - 1;
  const columns = Math.max(1, Math.min(Math.floor(width / COLUMN_WIDTH), Math.ceil(count / rows)));
  const cellWidth = Math.floor((width + 2) / columns) - 2;
  const digits = Math.max(...ordered.map(({ block }) => String(block).length));
  const cell = (buffer: BufferView | undefined): Line => {
    if (!buffer) return [];
    const { block, meaning, heldBy, pinned } = buffer;
    const state = [heldBy !== undefined && `held by ${heldBy}`, pinned && 'pinned'].filter(Boolean).join(', ');
    return [
      blockNumber(block, digits),
      span(` ${meaningColumn(meaning, cellWidth - digits - state.length - 2)}`, 'accent'),
      span(` ${state}  `, 'active'),
    ];
  };
  const list = Array.from({ length: rows }, (_, row) =>
    Array.from({ length: columns }, (_, across) => cell(ordered[across * rows + row])).flat(),
  );

  const pinned = buffers.filter((buffer) => buffer.pinned).length;
  const title = firstFitting(
    width,
    `buffer cache · ${buffers.length}/${count} · ${pinned} pinned by the log`,
    `buffer cache · ${buffers.length}/${count} · ${pinned} pinned`,
  );
  return <Panel {...size} title={title} lines={[[span(strip.join('').padEnd(count, '·'))], ...list]} spoken={list} />;
}
