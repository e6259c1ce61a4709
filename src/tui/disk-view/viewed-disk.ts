import type { BlockSource } from '../../format/block.js';
import type { Volume } from '../../format/volume.js';

/** A disk at one moment: in the present, in the past, in a trial, or in an image file. */
export interface ViewedDisk {
  /** The disk as it really is, with its log not replayed. */
  readonly store: BlockSource;
  readonly volume: Volume;
  /** Has another value whenever the disk or the moment is another one. */
  readonly version: unknown;
  /** Whether the machine is busy, so that another frame follows soon. The view then runs fsck less often. */
  readonly isRunning?: boolean;
  readonly lastWrite?: { readonly block: number; readonly before: Uint8Array };
  /** The block as the kernel's open transaction has it in the buffer cache. */
  cached?(block: number): Uint8Array | undefined;
}
