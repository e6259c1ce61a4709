// The disk at one moment, in each of its versions. What is read is kept for as long as that moment is shown.

import { type Meaning, meaningsOf } from '../../disk-tools/inspect/block-description.js';
import { type BlockSource, readBlock } from '../../format/block.js';
import { DiskReader, pathOf, type ReachedName } from '../../format/disk-reader.js';
import { differsIn, type Extent } from '../../format/extent.js';
import { afterRecovery } from '../../format/log-header.js';
import type { Superblock } from '../../format/superblock.js';
import type { Volume } from '../../format/volume.js';
import type { ViewedDisk } from './viewed-disk.js';

/** From the oldest: the disk as it is, with the committed log installed, and with the open transaction too. */
export const VERSIONS = ['disk', 'log', 'cache'] as const;
export type Version = (typeof VERSIONS)[number];

/** Enough for all the metadata of the lab's disk. A large file that is taken for a directory must not fill the memory. */
const MAX_KEPT_BLOCKS = 4096;

/** For a disk that does not change. */
class RememberingReader extends DiskReader {
  private names: Map<number, ReachedName> | undefined = undefined;

  override places(): Map<number, ReachedName> {
    this.names ??= super.places();
    return this.names;
  }
}

/** One version of the whole disk. */
export class DiskReading {
  readonly reader: DiskReader;
  private readonly kept = new Map<number, Uint8Array>();

  constructor(
    private readonly source: BlockSource,
    volume: Volume,
  ) {
    const read: BlockSource['read'] = (block, into) => into.set(this.block(block));
    this.reader = new RememberingReader({ blocks: source.blocks, read }, volume);
  }

  block(number: number): Uint8Array {
    const data = this.kept.get(number) ?? readBlock(this.source, number);
    if (this.kept.size < MAX_KEPT_BLOCKS) this.kept.set(number, data);
    return data;
  }

  /** `preferred` is the answer if it still leads to the inode. */
  pathOf(inum: number, preferred?: string): string | undefined {
    if (preferred !== undefined && this.reader.resolve(preferred, false) === inum) return preferred;
    const name = this.reader.places().get(inum);
    return name && pathOf(name);
  }
}

export class DiskMoment {
  readonly superblock: Superblock;
  private readonly readings: Readonly<Record<Version, DiskReading>>;

  constructor(readonly disk: ViewedDisk) {
    const { store, volume } = disk;
    this.superblock = volume.superblock;
    const real = new DiskReading(store, volume);
    const recovered = afterRecovery(real.reader.source, volume.superblock);
    const withCache: BlockSource = {
      blocks: store.blocks,
      read(block, into) {
        const data = disk.cached?.(block);
        if (data) into.set(data.subarray(0, into.length));
        else recovered.read(block, into);
      },
    };
    const log = recovered === real.reader.source ? real : new DiskReading(recovered, volume);
    this.readings = { disk: real, log, cache: disk.cached ? new DiskReading(withCache, volume) : log };
  }

  reading(version: Version): DiskReading {
    return this.readings[version];
  }

  /** The first version after `shown` that has other bytes there. */
  newerVersion(extent: Extent, shown: Version): Version | undefined {
    const bytesIn = (version: Version): Uint8Array => this.readings[version].block(extent.block);
    return versionsAfter(shown).find((version) => differsIn(extent, bytesIn(shown), bytesIn(version)));
  }

  /** A block that has no file yet is named after the one that it gets in a newer version. */
  meanings(blocks: readonly number[], shown: Version): Meaning[] {
    let meanings = meaningsOf(this.readings[shown].reader, blocks);
    let searched = this.readings[shown];
    for (const version of versionsAfter(shown)) {
      if (this.readings[version] === searched || !meanings.some(({ kind }) => kind === 'unused')) continue;
      searched = this.readings[version];
      const newer = meaningsOf(searched.reader, blocks);
      meanings = meanings.map((old, i) =>
        old.kind === 'unused' && newer[i].owner
          ? { ...newer[i], meaning: `in no file yet; ${newer[i].meaning} in the ${version}'s version` }
          : old,
      );
    }
    return meanings;
  }
}

function versionsAfter(version: Version): Version[] {
  return VERSIONS.slice(VERSIONS.indexOf(version) + 1);
}
