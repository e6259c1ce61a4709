// Reading a tree of host files. Names and link targets keep their bytes, whatever their encoding.

import { closeSync, lstatSync, openSync, readdirSync, readlinkSync, readSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { MAX_TREE_DEPTH, type TreeNode } from '../../disk-tools/file-tree.js';
import type { Content, NamedContent } from '../../disk-tools/mkfs.js';
import { decodeText, encodeText } from '../../format/text.js';
import { attempt, UserError } from '../errors.js';

/** How much of a file is read from the host at a time. */
const WINDOW_SIZE = 1024 * 1024;

export function hostPath(path: string): Buffer {
  return Buffer.from(encodeText(path));
}

/** As with `cp`, a path that ends in `.` stands for the directory's content. */
export function readHostTree(path: string): TreeNode {
  const name = basename(path);
  return readNode(path, name === '..' || name === '' ? basename(resolve(path)) || '.' : name, 0);
}

function readNode(origin: string, name: string, depth: number): TreeNode {
  return attempt(`read ${origin}`, () => {
    const stats = lstatSync(hostPath(origin), { bigint: true });
    // Some network drives give every file the inode number 0, which does not make them links to one.
    const identity = stats.nlink > 1 && stats.ino ? `${stats.dev}:${stats.ino}` : `path ${origin}`;
    if (stats.isFile()) return { kind: 'file', name, origin, identity, content: contentOf(origin, Number(stats.size)) };
    if (stats.isSymbolicLink()) {
      const text = decodeText(readlinkSync(hostPath(origin), 'buffer'));
      const target = process.platform === 'win32' ? text.replaceAll('\\', '/') : text;
      return { kind: 'symlink', name, origin, identity, target };
    }
    if (!stats.isDirectory()) throw new UserError(`${origin} is not a file, a directory or a symbolic link`);
    if (depth > MAX_TREE_DEPTH) throw new UserError(`the tree is deeper than the limit of ${MAX_TREE_DEPTH}`);
    const names = readdirSync(hostPath(origin), 'buffer').sort(Buffer.compare).map(decodeText);
    const children = names.map((child) => readNode(`${origin.replace(/\/+$/, '')}/${child}`, child, depth + 1));
    return { kind: 'directory', name, origin, children };
  });
}

/** A file for `mkfs`, which like xv6's drops a leading `_` from its name. */
export function readHostFile(path: string): NamedContent {
  const stats = attempt(`read ${path}`, () => statSync(path));
  if (!stats.isFile()) throw new UserError(`${path} is not a regular file; add a tree with xv6 put`);
  return { name: basename(path).replace(/^_/, ''), ...contentOf(path, stats.size) };
}

/** No descriptor stays open between reads, so a tree may have any number of files. */
function contentOf(path: string, size: number): Content {
  let window = { start: 0, bytes: Buffer.alloc(0) };
  function load(start: number, length: number): void {
    const bytes = Buffer.allocUnsafe(length);
    const fd = openSync(hostPath(path), 'r');
    try {
      if (readSync(fd, bytes, 0, length, start) < length)
        throw new UserError(`${path} got shorter while it was being read`);
    } finally {
      closeSync(fd);
    }
    window = { start, bytes };
  }
  return {
    size,
    read(offset, into) {
      if (offset < window.start || offset + into.length > window.start + window.bytes.length) {
        attempt(`read ${path}`, () => load(offset, Math.min(Math.max(WINDOW_SIZE, into.length), size - offset)));
      }
      window.bytes.copy(into, 0, offset - window.start);
      if (offset + into.length === size) window = { start: 0, bytes: Buffer.alloc(0) };
    },
  };
}
