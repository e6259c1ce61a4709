// One stop on the trail: a place, and the row that is selected there.

import { type Extent, overlaps } from '../../format/extent.js';
import { idOf, type Row, type ViewPage } from './pages/page.js';
import type { Place } from './place.js';

/** How far from the selection a row is looked for. No block has more fields. */
const SEARCH_DISTANCE = 8200;

/** Which rows are on the screen. Only the panel knows how many fit, so it keeps this up to date as it draws. */
export interface Viewport {
  first: number;
  height: number;
}

export class TrailEntry {
  readonly viewport: Viewport = { first: 0, height: 10 };
  selected = 0;
  private selectedId: string | undefined = undefined;
  private rows: ViewPage['rows'] = [];

  constructor(readonly place: Place) {}

  get row(): Row | undefined {
    return this.rows.at(this.selected);
  }

  /** When rows come and go, the selected one stays selected, and on the same line of the screen. */
  show({ rows, start = 0 }: ViewPage): void {
    this.rows = rows;
    if (this.selectedId === undefined) {
      this.select(start);
      return;
    }
    const index = this.nearest((row) => idOf(row) === this.selectedId) ?? this.within(this.selected);
    if (this.viewport.first > 0) this.viewport.first += index - this.selected;
    this.selected = index;
  }

  select(index: number): void {
    this.selected = this.within(index);
    this.selectedId = this.row && idOf(this.row);
  }

  focus(extent: Extent): void {
    this.select(this.nearest((row) => row.extent !== undefined && overlaps(row.extent, extent)) ?? this.selected);
    const { viewport, selected } = this;
    if (selected >= viewport.first + viewport.height) viewport.first = selected - (viewport.height >> 1);
  }

  scroll(pages: number): void {
    const distance = pages * this.viewport.height;
    this.viewport.first += distance;
    this.select(this.selected + distance);
  }

  private within(index: number): number {
    return Math.max(0, Math.min(index, this.rows.length - 1));
  }

  private nearest(isWanted: (row: Row) => boolean): number | undefined {
    const { rows, selected } = this;
    for (let distance = 0; distance <= Math.min(SEARCH_DISTANCE, rows.length + selected); distance++) {
      for (const index of [selected + distance, selected - distance]) {
        const row = index >= 0 && rows.at(index);
        if (row && isWanted(row)) return index;
      }
    }
    return undefined;
  }
}
