// What `xv6 page` writes into a page, as JSON, and the page reads. Bytes are compressed with gzip, and then in base 64.

import type { LayoutName } from '../format/layout.js';

export interface PageContents {
  /** A browser keeps one disk for each name. Pages that start with the same disk have the same name. */
  readonly diskName: string;
  readonly layout: LayoutName;
  /** Missing if the page starts with a new disk. The bytes are packed blocks. */
  readonly image?: { readonly blocks: number; readonly bytes: string };
  readonly binaries: readonly { readonly name: string; readonly bytes: string; readonly stackPages?: number }[];
  readonly riscv: boolean;
  readonly stackPages?: number;
  readonly line?: string;
}
