import {
  blocksFor,
  blocksUnder,
  type Call,
  decodeIndex,
  defineProgram,
  emit,
  entryOf,
  failed,
  formatIndexTree,
  type IndexNode,
  LAYOUTS,
  type Layout,
  LEVEL_NAMES,
  plural,
  type Stat,
  type Sys,
  slotOf,
  wholeNumber,
} from '../src/user/index.js';

export default defineProgram({
  name: 'bmap',
  usage: 'bmap file [block]',
  summary: "show a file's index tree, or the path to one of its blocks",
  *main(sys, args) {
    const [path, number] = args;
    const fileBlock = wholeNumber(number);
    if (args.length !== (fileBlock === undefined ? 1 : 2)) return yield* sys.die('usage: bmap file [block]');
    const stat = yield* sys.stat(path);
    if (failed(stat)) return yield* sys.die(`bmap: cannot open ${path}: ${stat.reason}`);
    const blocks = blocksFor(stat.size);
    if (fileBlock !== undefined && fileBlock >= blocks) {
      return yield* sys.die(
        `bmap: ${path} has no block ${fileBlock}: it has ${plural(blocks, 'block')}, counted from 0`,
      );
    }

    const layout = LAYOUTS[(yield* sys.statfs()).layout];
    const lines = yield* fileBlock === undefined ? wholeTree(sys, stat, layout) : wayTo(sys, stat, layout, fileBlock);
    yield* emit(sys, 'bmap', [`${path}: inode ${stat.inode}, ${plural(blocks, 'block')}`, ...lines, ''].join('\n'));
    return 0;
  },
});

function* readIndex(sys: Sys, block: number): Call<number[]> {
  const data = yield* sys.readblock(block);
  return failed(data)
    ? yield* sys.die(`bmap: there is no block ${block}: check the disk with xv6 fsck`)
    : decodeIndex(data);
}

function* wholeTree(sys: Sys, { addrs, size }: Stat, layout: Layout): Call<string[]> {
  function* nodes(
    blocks: readonly number[],
    positionOf: (i: number) => [level: number, fileBlock: number],
  ): Call<IndexNode[]> {
    const found: IndexNode[] = [];
    for (const [i, block] of blocks.entries()) {
      const [level, fileBlock] = positionOf(i);
      if (block === 0 || fileBlock >= blocksFor(size)) continue;
      const entries = level > 0 ? yield* readIndex(sys, block) : undefined;
      const children =
        entries && (yield* nodes(entries, (entry) => [level - 1, fileBlock + entry * blocksUnder(level - 1)]));
      found.push({ block, level, fileBlock, children });
    }
    return found;
  }
  return formatIndexTree(yield* nodes(addrs, (slot) => [layout.slots[slot].level, layout.slots[slot].firstBlock]));
}

function* wayTo(sys: Sys, { addrs }: Stat, layout: Layout, fileBlock: number): Call<string[]> {
  const nameOf = (level: number, block: number): string =>
    `${level === 0 ? 'data' : LEVEL_NAMES[level]} block ${block}`;
  const slotNumber = slotOf(layout, fileBlock);
  const slot = layout.slots[slotNumber];
  let block = addrs[slotNumber];
  const lines = [`addrs[${slotNumber}] → ${nameOf(slot.level, block)}`];
  for (let level = slot.level; level > 0; level--) {
    const entry = entryOf(slot, level, fileBlock);
    block = (yield* readIndex(sys, block))[entry];
    lines.push(`entry ${entry} → ${nameOf(level - 1, block)}`);
  }
  return lines;
}
