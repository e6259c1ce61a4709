// Reading files out of an image, as recovery would leave it. A damaged part is left out and named.

import { BLOCK_SIZE, blocksFor } from '../format/block.js';
import { type DiskReader, isDots } from '../format/disk-reader.js';
import { type DiskInode, T_DEVICE, T_DIR, T_FILE, T_SYMLINK } from '../format/inode.js';
import { decodeText } from '../format/text.js';
import { ImageError } from '../format/volume.js';
import { baseName } from '../user/arguments.js';
import { MAX_TREE_DEPTH, type TreeNode } from './file-tree.js';
import type { Content } from './mkfs.js';

export interface Extraction {
  readonly tree: TreeNode;
  /** Devices, which the host has no use for. */
  readonly devices: readonly string[];
  readonly damage: readonly string[];
}

export function get(reader: DiskReader, path: string, followLast: boolean): Extraction {
  const top = reader.resolve(path, followLast);
  if (typeof top === 'string') throw new ImageError(`cannot get ${path}: ${top}`);
  const devices: string[] = [];
  const damage: string[] = [];
  const entered = new Set<number>();

  function readNode(inum: number, name: string, origin: string, depth: number): TreeNode | string | undefined {
    const inode = reader.inode(inum);
    const identity = String(inum);
    if (inode?.type === T_DEVICE) return void devices.push(origin);
    if (inode?.type === T_SYMLINK) {
      const target = decodeText(reader.target(inode));
      return target ? { kind: 'symlink', name, origin, identity, target } : 'the link has no target';
    }
    if (inode?.type === T_FILE) {
      const content = contentOf(reader, inode);
      return content ? { kind: 'file', name, origin, identity, content } : 'its blocks do not match its size';
    }
    if (inode?.type !== T_DIR) return `inode ${inum} is free or has no known type`;
    if (entered.has(inum)) return 'it leads to a directory that has another name';
    if (depth > MAX_TREE_DEPTH)
      throw new ImageError(`cannot get ${path}: the tree is deeper than the limit of ${MAX_TREE_DEPTH}`);
    entered.add(inum);
    if (!contentOf(reader, inode)) damage.push(`left out part of ${origin}: its blocks do not match its size`);
    return { kind: 'directory', name, origin, children: readChildren(inode, origin, depth) };
  }

  function readChildren(directory: DiskInode, origin: string, depth: number): TreeNode[] {
    const children = new Map<string, TreeNode>();
    for (const { inum, name } of reader.entries(directory)) {
      if (isDots(name)) continue;
      const childOrigin = `${origin.replace(/\/+$/, '')}/${name}`;
      // A name with a slash would choose a place on the host.
      const isUsable = name !== '' && !name.includes('/') && !children.has(name);
      const child = isUsable
        ? readNode(inum, name, childOrigin, depth + 1)
        : 'its name is empty, is used twice or holds a slash';
      if (typeof child === 'string') damage.push(`left out ${childOrigin}: ${child}`);
      else if (child) children.set(name, child);
    }
    return [...children.values()];
  }

  const name = baseName(path);
  const tree = readNode(top, name === '' || isDots(name) ? '.' : name, path, 0) ?? 'it is a device';
  if (typeof tree === 'string') throw new ImageError(`cannot get ${path}: ${tree}`);
  return { tree, devices, damage };
}

function contentOf(reader: DiskReader, inode: DiskInode): Content | undefined {
  const blocks = reader.dataBlocks(inode);
  if (blocks.length < blocksFor(inode.size)) return undefined;
  const buffer = new Uint8Array(BLOCK_SIZE);
  return {
    size: inode.size,
    read(offset, into) {
      for (let done = 0; done < into.length; ) {
        const start = (offset + done) % BLOCK_SIZE;
        reader.source.read(blocks[Math.floor((offset + done) / BLOCK_SIZE)], buffer);
        const piece = buffer.subarray(start, start + into.length - done);
        into.set(piece, done);
        done += piece.length;
      }
    },
  };
}
