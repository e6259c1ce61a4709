// `xv6 page`: the page that the build has made, with a disk and programs written into it.

import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { MemoryStore } from '../devices/memory-store.js';
import { scratchImage } from '../disk-tools/mkfs.js';
import type { BlockSource } from '../format/block.js';
import type { LayoutName } from '../format/layout.js';
import { packBlocks } from '../format/packed-blocks.js';
import type { Image } from '../format/volume.js';
import type { Binary } from '../machine/installer.js';
import { runToEnd, scriptedMachine } from '../machine/run-script.js';
import type { PageContents } from '../session/page-contents.js';
import { attempt, UserError } from './errors.js';
import { openImage, withImage } from './images/image-file.js';
import { loadBinary } from './programs/binary-loader.js';
import { EXTENSIONS, withUserPrograms } from './programs/user-programs.js';

/** src/web/page.html has this where the contents go. */
const PLACE_OF_CONTENTS = '"the contents"';
/** A browser holds the whole disk in memory. */
const MAX_DATA_MEGABYTES = 256;
const BLOCKS_AT_ONCE = 4096;

export interface PageSettings extends Pick<PageContents, 'riscv' | 'stackPages' | 'line'> {
  readonly image?: string;
  readonly layout?: LayoutName;
  readonly programFiles: readonly string[];
  readonly overwrite: boolean;
}

/** Returns the size of the file. */
export function writePage(path: string, settings: PageSettings): number {
  if (!existsSync(dirname(path)))
    throw new UserError(`cannot write ${path}: the folder ${dirname(path)} does not exist`);
  if (existsSync(path) && !settings.overwrite)
    throw new UserError(`cannot write ${path}: it exists; overwrite it with --force`);
  // Inside a script element, only `<` could end the text.
  const json = JSON.stringify(contentsOf(settings)).replaceAll('<', '\\u003c');
  const template = readFileSync(new URL('page.html', import.meta.url), 'utf8');
  const page = Buffer.from(template.replace(PLACE_OF_CONTENTS, () => json));
  const draft = `${path}.${process.pid}.tmp`;
  try {
    attempt(`write ${path}`, () => {
      writeFileSync(draft, page);
      renameSync(draft, path);
    });
  } finally {
    rmSync(draft, { force: true });
  }
  return page.length;
}

function contentsOf({ image: path, layout, programFiles, riscv, stackPages, line }: PageSettings): PageContents {
  const script = programFiles.find((file) => EXTENSIONS.includes(extname(file)));
  if (script)
    throw new UserError(
      `a page cannot carry ${script}: a TypeScript or JavaScript program is host code, which would run in your readers' browsers and not inside xv6; compile a C program for RISC-V instead`,
    );
  const { binaries = [] } = withUserPrograms([], programFiles.map(loadBinary));
  const common = {
    binaries: binaries.map((each) => ({ ...each, bytes: compressed(each.bytes) })),
    riscv,
    stackPages,
    line,
  };

  if (path === undefined) {
    const image = scratchImage({ layout });
    checkThatTheyFit(binaries, image);
    return { ...common, diskName: `new ${image.volume.layout.name}`, layout: image.volume.layout.name };
  }
  return withImage(openImage(path, 'read', layout), ({ store, volume, inUse }) => {
    if (inUse)
      throw new UserError(`cannot use ${path}: it is in use by another xv6, and could change while it is read`);
    const packed = packWhole(store, path);
    checkThatTheyFit(binaries, { store, volume });
    return {
      ...common,
      diskName: createHash('sha256').update(packed).digest('hex'),
      layout: volume.layout.name,
      image: { blocks: store.blocks, bytes: compressed(packed) },
    };
  });
}

/** Better that the teacher hears of it now than the students later. */
function checkThatTheyFit(binaries: readonly Binary[], { store, volume }: Image): void {
  if (binaries.length === 0) return;
  const { message } = runToEnd(scriptedMachine({ store: MemoryStore.over(store), volume }, '', { binaries }));
  if (message) throw new UserError(message);
}

function packWhole(store: BlockSource, path: string): Buffer {
  const parts: Uint8Array[] = [];
  for (let [first, size] = [0, 0]; first < store.blocks; first += BLOCKS_AT_ONCE) {
    size += parts[parts.push(packBlocks(store, first, BLOCKS_AT_ONCE)) - 1].length;
    if (size > MAX_DATA_MEGABYTES * 2 ** 20)
      throw new UserError(`a page cannot carry ${path}: it holds more than ${MAX_DATA_MEGABYTES} MiB of data`);
  }
  return Buffer.concat(parts);
}

function compressed(bytes: Uint8Array): string {
  return gzipSync(bytes).toString('base64');
}
