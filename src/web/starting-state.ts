// What the teacher has put into the page.

import { mkfs, planVolume, standardFiles } from '../disk-tools/mkfs.js';
import type { LayoutName } from '../format/layout.js';
import { ImageError, identifyVolume } from '../format/volume.js';
import type { MachineSettings } from '../machine/simulator.js';
import type { PageContents } from '../session/page-contents.js';
import { type BrowserDisk, BrowserStore } from './browser-store.js';
import { elementOf } from './elements.js';

export interface StartingState {
  readonly diskName: string;
  readonly lines: readonly string[];
  readonly settings: MachineSettings;
  /** A new copy each time. Throws if the page's own image has another layout. */
  newDisk(layout?: LayoutName): BrowserDisk;
}

export async function readStartingState(): Promise<StartingState> {
  const contents: PageContents = JSON.parse(elementOf('contents').textContent ?? '');
  const { diskName, image, riscv, stackPages, line } = contents;
  const packed = image && (await uncompressed(image.bytes));
  const binaries = await Promise.all(
    contents.binaries.map(async (binary) => ({ ...binary, bytes: await uncompressed(binary.bytes) })),
  );
  return {
    diskName,
    lines: line?.split(/\r\n?|\n/) ?? [],
    settings: { binaries, riscv, stackPages },
    newDisk(layout = contents.layout) {
      if (!image || !packed) return formattedDisk(layout);
      if (layout !== contents.layout)
        throw new ImageError(`the disk of this page has the ${contents.layout} layout, not ${layout}`);
      const store = BrowserStore.unpack(image.blocks, [packed]);
      return { store, volume: identifyVolume(store, layout) };
    },
  };
}

function formattedDisk(layout: LayoutName): BrowserDisk {
  const volume = planVolume({ layout });
  const disk = { store: new BrowserStore(volume.superblock.size), volume };
  mkfs(disk, standardFiles());
  return disk;
}

async function uncompressed(base64: string): Promise<Uint8Array> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}
