// The places that the disk view can show, and how they are written.

import { missingBlock } from '../../disk-tools/inspect/block-description.js';
import { noSuchInode } from '../../disk-tools/inspect/inode-view.js';
import type { Extent } from '../../format/extent.js';
import { suggestion } from '../../format/suggestion.js';
import type { Superblock } from '../../format/superblock.js';
import { type DiskMoment, VERSIONS, type Version } from './disk-moment.js';

const NAMED_PLACES = ['disk', 'inodes', 'log', 'fsck'] as const;

export type Place =
  | { readonly kind: (typeof NAMED_PLACES)[number] }
  | { readonly kind: 'block'; readonly number: number }
  /** The view stays on the inode when it loses the path that led to it. */
  | { readonly kind: 'inode'; readonly number: number; readonly path?: string }
  | { readonly kind: 'bmap'; readonly number: number; readonly fileBlock: number };

/** A place, and perhaps the row to select there and the version to show. */
export type Destination = Place & { readonly focus?: Extent; readonly version?: Version };

const PLACE_FORMS = 'a path such as /d, inode:N, block:N, log or fsck';

/** Returns a message if the text names no place. */
export function parsePlace(text: string, moment: DiskMoment, shown: Version): Place | string {
  const word = text.trim();
  const kind = NAMED_PLACES.find((name) => name === word);
  if (kind) return { kind };
  const [, numbered, number] = /^(inode|block)[: ] *(\d{1,15})$/.exec(word) ?? [];
  if (numbered === 'inode' || numbered === 'block') return { kind: numbered, number: Number(number) };
  const [, inum, fileBlock] = /^bmap:(\d{1,15}):(\d{1,15})$/.exec(word) ?? [];
  if (inum) return { kind: 'bmap', number: Number(inum), fileBlock: Number(fileBlock) };

  const path = `/${text.replace(/^\/+/, '')}`;
  // A new name may be only in the log or the cache so far. Its inode is the place to watch.
  for (const version of [shown, ...VERSIONS]) {
    const found = moment.reading(version).reader.resolve(path, false);
    if (typeof found === 'number') return { kind: 'inode', number: found, path };
  }
  if (!text.startsWith('/')) return `unknown place ${word}${suggestion(word, NAMED_PLACES) || `: give ${PLACE_FORMS}`}`;
  const { reader } = moment.reading(shown);
  return `cannot find ${path}: ${reader.superblock.otherFormat ? UNREADABLE : reader.resolve(path, false)}`;
}

const UNREADABLE = "the disk has another format than xv6's, so only its blocks can be shown";

/** Why the disk has no such place, if that is so. */
export function missingPlace(place: Place, superblock: Superblock): string | undefined {
  if (place.kind === 'block') return missingBlock(superblock, place.number);
  if (place.kind === 'disk' || place.kind === 'log') return undefined;
  if (superblock.otherFormat) return UNREADABLE;
  const isMissing = 'number' in place && (place.number < 1 || place.number >= superblock.inodes);
  return isMissing ? noSuchInode(superblock, place.number) : undefined;
}

export function formatPlace(place: Place): string {
  if (place.kind === 'bmap') return `bmap:${place.number}:${place.fileBlock}`;
  return 'number' in place ? `${place.kind}:${place.number}` : place.kind;
}

/** For the trail. */
export function labelOfPlace(place: Place): string {
  if (place.kind === 'bmap') return `bmap ${place.fileBlock}`;
  return (place.kind === 'inode' && place.path) || formatPlace(place).replace(':', ' ');
}

/** The block, the inode or the block of a file that is `step` after this one. */
export function neighbourOf(place: Place, step: number): Place | undefined {
  if (place.kind === 'bmap') return { ...place, fileBlock: Math.max(0, place.fileBlock + step) };
  return 'number' in place ? { kind: place.kind, number: Math.max(0, place.number + step) } : undefined;
}
