// What the disk view shows, as plain data for the panel. Its text may come from the disk, and is not yet safe.

import type { Extent } from '../../format/extent.js';
import type { Style } from '../text.js';
import type { Viewport } from './trail-entry.js';

export interface RowView {
  readonly index: number;
  readonly name: string;
  readonly text: string;
  readonly note: string;
  /** Its value before the last write, or in another version. */
  readonly change: string;
  /** These two are shown while the row is selected. */
  readonly detail?: string;
  readonly faults: readonly string[];
  readonly isLink: boolean;
  readonly isFault: boolean;
  /** By the last write. */
  readonly isChanged: boolean;
  /** Whether the log or the cache has other bytes here than the disk. */
  readonly isNewer: boolean;
}

export interface BytesView {
  readonly block: number;
  readonly data: Uint8Array;
  /** If the last write was to this block: what it held before. */
  readonly before?: Uint8Array;
  /** Where the page's own bytes start, which is the best top line for the pane. */
  readonly origin: number;
  readonly selected?: Extent;
  readonly faults: readonly Extent[];
}

export interface Notice {
  /** The longest first. */
  readonly wordings: readonly string[];
  readonly style: Style;
  /** The letter that a click on it stands for. */
  readonly key: string;
}

export interface PromptView {
  readonly kind: 'place' | 'bmap';
  readonly label: string;
  /** The text on each side of the cursor. */
  readonly before: string;
  readonly after: string;
}

export interface DiskBrowserView {
  /** The way so far. The last is the present place. */
  readonly trail: readonly string[];
  readonly heading: string;
  /** Those around the selected one, out of `rowCount`. */
  readonly rows: readonly RowView[];
  readonly rowCount: number;
  readonly selected: number;
  readonly viewport: Viewport;
  readonly bytes?: BytesView;
  readonly notices: readonly Notice[];
  /** Why the last key or place led nowhere. */
  readonly message?: string;
  readonly prompt?: PromptView;
  readonly faultCount: number;
  /** Whether the page belongs to a file, and whether it has a next and a previous one. */
  readonly hasFile: boolean;
  readonly hasNeighbours: boolean;
}

/** The selected row in one sentence, for a screen reader. */
export function sentenceOf({ heading, rows, rowCount, selected, message, prompt }: DiskBrowserView): string {
  if (prompt) return `${prompt.label} ${prompt.before}${prompt.after}`;
  const row = rows.find(({ index }) => index === selected);
  if (message !== undefined || !row) return message ?? heading;
  const facts = [
    `${row.name.replace(/^[│├└─ ]+/, '')} ${row.text}`,
    row.note,
    row.isLink && 'a link',
    row.isChanged && 'changed by the last write',
    row.isNewer && 'has a newer version than the disk',
    row.change,
    ...row.faults.map((fault) => `at fault: ${fault}`),
  ];
  return `${heading}; row ${selected + 1} of ${rowCount}: ${facts.filter(Boolean).join(', ')}.`;
}
