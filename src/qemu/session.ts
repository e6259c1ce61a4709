// A student's kernel with what ties it to the host: its disk and its trace.

import { existsSync } from 'node:fs';
import { MemoryStore } from '../devices/memory-store.js';
import { BLOCK_SIZE, type BlockSource } from '../format/block.js';
import type { LayoutName } from '../format/layout.js';
import type { Volume } from '../format/volume.js';
import type { SessionSettings } from '../host/file-session.js';
import { type OpenImage, openImageAs, saveImage, scratchCopy, withImage } from '../host/images/image-file.js';
import { TraceFile } from '../host/trace-file.js';
import type { Pace, PacerListener, Speed } from '../session/pace.js';
import type { SessionDisk } from '../session/session.js';
import type { WatchedSession } from '../session/watched-machine.js';
import { identifyForKernel, withBlockSize } from './disk-format.js';
import { upToDate } from './folder.js';
import { type OwnKernel, QemuMachine, type QemuOptions } from './machine.js';
import { QemuPacer } from './write-pacer.js';

export class QemuSession implements WatchedSession {
  readonly machine: QemuMachine;
  private readonly trace: TraceFile | undefined;
  private isClosed = false;

  constructor(
    private readonly kernel: OwnKernel,
    settings: SessionSettings & QemuOptions,
    private readonly image: SessionDisk = openDiskOf(kernel, settings.image, settings.layout),
  ) {
    this.machine = new QemuMachine(kernel, this.image, settings);
    this.trace = settings.trace && new TraceFile(settings.trace.path, this.machine.events, settings.trace.types);
  }

  pace(speed: Speed, listener: PacerListener): Pace {
    return new QemuPacer(this.machine, speed, listener, () => this.flush());
  }

  /** Like any boot, it takes the kernel as it has been built last. */
  openTrial(blocks: ReadonlyMap<number, Uint8Array>, output: (bytes: Uint8Array) => void): QemuSession {
    const { volume } = this.image;
    const store = MemoryStore.over(this.image.store);
    const inKernelsBlocks = withBlockSize(store, volume.superblock.otherFormat?.blockSize ?? BLOCK_SIZE);
    for (const [block, data] of blocks) inKernelsBlocks.write(block, data);
    const kernel = { ...this.kernel, folder: upToDate(this.kernel.folder) };
    return new QemuSession(kernel, { attended: true, output }, { store, volume });
  }

  flush(): void {
    if (this.isClosed) return;
    this.image.flush?.();
    this.trace?.flush();
  }

  async close(): Promise<void> {
    this.machine.driver = { ...this.machine.driver, onChange() {} };
    this.machine.cutPower();
    await this.machine.ended;
    this.isClosed = true;
    this.trace?.close();
    this.image.close?.();
  }
}

/** An image that is named but missing starts as a copy of the folder's. */
function openDiskOf({ folder }: OwnKernel, path: string | undefined, layout: LayoutName | undefined): OpenImage {
  const identify = (disk: BlockSource): Volume => identifyForKernel(disk, layout, folder);
  if (path === undefined) return scratchCopy(folder.image, identify);
  if (!existsSync(path)) withImage(openImageAs(folder.image, 'read', identify), ({ store }) => saveImage(path, store));
  return openImageAs(path, 'write', identify);
}
