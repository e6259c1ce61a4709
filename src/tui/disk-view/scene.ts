// A page at one moment, with its marks: what the last write changed, what is newer elsewhere, and what is at fault.

import { BLOCK_SIZE } from '../../format/block.js';
import { differsIn, type Extent, wholeBlock } from '../../format/extent.js';
import { describeBlock } from '../../format/superblock.js';
import type { DiskMoment, Version } from './disk-moment.js';
import type { Faults } from './faults.js';
import { pageAt } from './pages/index.js';
import type { Row, ViewPage } from './pages/page.js';
import type { TrailEntry } from './trail-entry.js';
import type { BytesView, Notice, RowView } from './view.js';

/** The rows on each side of the selected one that a screen can have room for. */
const REACH = 120;

export class Scene {
  readonly page: ViewPage;

  constructor(
    readonly entry: TrailEntry,
    readonly moment: DiskMoment,
    readonly shown: Version,
    readonly faults: Faults,
  ) {
    this.page = pageAt(entry.place, moment, shown, faults.report);
    entry.show(this.page);
  }

  /** The rows around the selected one. */
  nearRows(): { index: number; row: Row }[] {
    const { selected } = this.entry;
    const near: { index: number; row: Row }[] = [];
    for (let index = Math.max(0, selected - REACH); index <= selected + REACH; index++) {
      const row = this.page.rows.at(index);
      if (row) near.push({ index, row });
    }
    return near;
  }

  /** A block of the page that is newer in a version after `than`, and that version. */
  newer(than: Version = this.shown): { block: number; version: Version } | undefined {
    const { page, moment } = this;
    const differing = this.nearRows().flatMap(({ row: { extent } }) =>
      extent && moment.newerVersion(extent, than) ? extent.block : [],
    );
    for (const block of [...(page.extent ? [page.extent.block] : []), ...differing, ...(page.blocks ?? [])]) {
      const version = moment.newerVersion(wholeBlock(block), than);
      if (version) return { block, version };
    }
    return undefined;
  }

  /** The first bit that the last write changed. */
  lastChange(): Extent | undefined {
    const { lastWrite } = this.moment.disk;
    if (!lastWrite) return undefined;
    const { block, before } = lastWrite;
    const now = this.moment.reading('disk').block(block);
    for (let start = 0; start < BLOCK_SIZE; start += 1 / 8) {
      const bit = { block, start, end: start + 1 / 8 };
      if (differsIn(bit, before, now)) return bit;
    }
    return undefined;
  }

  rowView(row: Row, index: number): RowView {
    const { name, text, extent, link, valueIn, detail } = row;
    const before = extent && this.beforeLastWrite(extent.block);
    const isChanged =
      before !== undefined && extent !== undefined && differsIn(extent, before, this.bytesOf(extent.block));
    // On the disk, a row is compared with what is newer. In a newer version, it is compared with the disk.
    const other = extent && (this.shown === 'disk' ? this.moment.newerVersion(extent, 'disk') : 'disk');
    const otherBytes = other && this.moment.reading(other).block(extent.block);
    const isNewer =
      otherBytes !== undefined && extent !== undefined && differsIn(extent, otherBytes, this.bytesOf(extent.block));
    const changes = [
      isChanged && valueIn && `was ${valueIn(before)}`,
      isNewer && valueIn && `${valueIn(otherBytes)} ${other === 'disk' ? 'on' : 'in'} the ${other}`,
    ];
    const faults = extent ? this.faults.messagesAt(extent) : [];
    return {
      index,
      name,
      text,
      note: row.note ?? '',
      change: changes.filter(Boolean).join(', '),
      detail,
      faults,
      isLink: link !== undefined,
      isFault: row.isFault === true || faults.length > 0,
      isChanged,
      isNewer,
    };
  }

  bytesView(): BytesView | undefined {
    if (!this.page.extent) return undefined;
    const selected = this.entry.row?.extent;
    const { block } = selected ?? this.page.extent;
    const origin = block === this.page.extent.block ? this.page.extent.start : 0;
    const [data, before] = [this.bytesOf(block), this.beforeLastWrite(block)];
    return { block, data, before, origin, selected, faults: this.faults.extentsIn(block) };
  }

  notices(): Notice[] {
    const { shown, moment } = this;
    const newer = this.newer();
    const notices: Notice[] = [];
    if (shown !== 'disk') {
      const next = newer ? `the ${newer.version}'s` : 'the disk';
      const wordings = [
        `+ This is the ${shown}'s version, which is not on the disk yet. v shows ${next}`,
        `+ the ${shown}'s version · v: ${next}`,
      ];
      return [{ wordings, style: 'good', key: 'v' }];
    }
    if (newer) {
      const { block, version } = newer;
      const wordings = [
        `+ The ${version} holds a newer version of block ${block}. v shows it`,
        `+ newer in the ${version} · v shows it`,
      ];
      notices.push({ wordings, style: 'good', key: 'v' });
    }
    if (moment.disk.lastWrite) {
      const { block } = moment.disk.lastWrite;
      const wordings = [
        `* The last write was to block ${block} (${describeBlock(moment.superblock, block)}). w shows it`,
        `* last write: block ${block} · w shows it`,
        `* last write: ${block} · w`,
      ];
      notices.push({ wordings, style: 'active', key: 'w' });
    }
    return notices;
  }

  private bytesOf(block: number): Uint8Array {
    return this.moment.reading(this.shown).block(block);
  }

  private beforeLastWrite(block: number): Uint8Array | undefined {
    const { lastWrite } = this.moment.disk;
    return this.shown === 'disk' && lastWrite?.block === block ? lastWrite.before : undefined;
  }
}
