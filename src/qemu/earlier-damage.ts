// What was wrong with the disk before the kernel booted. xv6 trusts its disk, so correct code can panic on it.

import { checkDisk } from '../disk-tools/fsck/index.js';
import type { DiskFault, FaultKind } from '../disk-tools/fsck/report.js';
import type { PanicEvidence } from '../explain/kernel-state.js';
import { plural, printable } from '../format/text.js';
import type { Image } from '../format/volume.js';

const MAX_FAULTS_SHOWN = 3;
/** These only waste space, so they matter only when the disk is full. */
const LEAKS: readonly FaultKind[] = ['bitmap-leak', 'unreachable'];
const PANICS_OF_A_FULL_DISK = /balloc: out of blocks|ialloc: no inodes/;
const PANICS_OF_DAMAGE =
  /freeing free block|ilock: no type|virtio_disk_intr status|bmap: out of range|init exiting|^(dirlookup|dirlink|isdirempty|unlink)\b/;

export class EarlierDamage {
  private faults: readonly DiskFault[] = [];
  /** Whether the disk had faults when we first saw it. If not, this kernel has made them. */
  private cameDamaged: boolean | undefined = undefined;

  /** `imagePath` is the user's `--image`. Without one, the disk is a copy of the folder's fs.img. */
  constructor(
    private readonly folderPath: string,
    private readonly imagePath?: string,
  ) {}

  /** Call when the power comes on, before the first write. */
  examine({ store, volume }: Image): void {
    this.faults = volume.superblock.otherFormat ? [] : checkDisk(store, volume).faults;
    this.cameDamaged ??= this.relevantFaults().length > 0;
  }

  canCause(panic: PanicEvidence, isAtBoot: boolean): boolean {
    const { message, stack } = panic;
    const faults = this.relevantFaults(panic);
    if (isAtBoot && faults.some(({ kind }) => kind === 'log-header' || kind === 'root')) return true;
    // A read of a file with a missing block makes bmap allocate one.
    const readsHole = message.includes('outside of trans') && stack.some((frame) => frame.function === 'readi');
    if (readsHole) return faults.some(({ kind }) => kind === 'size');
    return faults.length > 0 && (PANICS_OF_DAMAGE.test(message) || PANICS_OF_A_FULL_DISK.test(message));
  }

  /** The faults, and what to do about them. Empty if there are none that could matter. */
  lines(panic?: PanicEvidence): string[] {
    const faults = this.relevantFaults(panic);
    if (faults.length === 0) return [];
    return [
      `Before this boot, the disk already had ${plural(faults.length, 'fault')}, and even a correct kernel can fail on such a disk:`,
      ...faults.slice(0, MAX_FAULTS_SHOWN).map(({ message }) => `- ${message}`),
      ...(faults.length > MAX_FAULTS_SHOWN ? [`- … and ${faults.length - MAX_FAULTS_SHOWN} more`] : []),
      printable(this.advice()),
    ];
  }

  private relevantFaults(panic?: PanicEvidence): readonly DiskFault[] {
    const isFull = PANICS_OF_A_FULL_DISK.test(panic?.message ?? '');
    return this.faults.filter(({ kind }) => LEAKS.includes(kind) === isFull);
  }

  private advice(): string {
    const remake = `remove fs.img in ${this.folderPath}, and run make fs.img there`;
    const lookAgain = 'If the damage comes back, your kernel causes it.';
    if (!this.cameDamaged && this.relevantFaults().length > 0)
      return 'The disk had no such fault when xv6 started, so look at what your kernel wrote before the last power cut.';
    return this.imagePath === undefined
      ? `Make fs.img again: ${remake}. ${lookAgain}`
      : `Repair ${this.imagePath} with xv6 fsck --repair, or make fs.img again (${remake}) and give --image a new name. ${lookAgain}`;
  }
}
