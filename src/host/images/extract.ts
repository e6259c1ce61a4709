// Writing a tree from an image to the host.
//
// The names come from the disk, so they are not trusted: each is a single component under the
// destination, is created anew, and is never reached through a symbolic link.

import {
  closeSync,
  linkSync,
  lstatSync,
  mkdirSync,
  openSync,
  rmSync,
  type Stats,
  statSync,
  symlinkSync,
  unlinkSync,
} from 'node:fs';
import { basename } from 'node:path';
import type { TreeNode } from '../../tools/file-tree.js';
import type { Content } from '../../tools/mkfs.js';
import { attempt, UserError } from '../errors.js';
import { Output } from '../output.js';
import { hostPath } from './host-tree.js';

const PIECE_SIZE = 64 * 1024;

export interface ExtractOptions {
  /** Whether files that the user did not name may be replaced. */
  readonly force: boolean;
  /** The image, which never may. */
  readonly keep: string;
}

/** Like `cp -a`: into `destination` if that is a directory, and otherwise as `destination`. */
export function extract(tree: TreeNode, destination: string, options: ExtractOptions): void {
  const existing = attempt(`write ${destination}`, () => statSync(destination, { throwIfNoEntry: false }));
  const goesInside = existing?.isDirectory() ?? false;
  const top = goesInside ? `${destination}/${tree.name}` : destination;
  const image = statSync(options.keep);
  checkFree(tree, top, image, options.force, !goesInside);
  // The user may name a device or a pipe, which is written to and not replaced.
  if (tree.kind === 'file' && existing && !goesInside && !existing.isFile())
    attempt(`write ${top}`, () => writeFile(tree.content, top, 'w'));
  else writeNode(tree, top, new Map());
}

export function copyContent(content: Content, output: Output): void {
  const buffer = new Uint8Array(PIECE_SIZE);
  for (let offset = 0; offset < content.size; offset += PIECE_SIZE) {
    const piece = buffer.subarray(0, content.size - offset);
    content.read(offset, piece);
    output.write(piece);
  }
  output.flush();
}

function lstat(path: string): Stats | undefined {
  return attempt(`write ${path}`, () => lstatSync(hostPath(path), { throwIfNoEntry: false }));
}

/** Finds every obstacle before anything is written. */
function checkFree(node: TreeNode, path: string, image: Stats, force: boolean, isNamedByUser = false): void {
  // On Windows a backslash or a drive's colon would also make a name into a path.
  if (basename(node.name) !== node.name)
    throw new UserError(`cannot write ${node.origin}: its name is a path on this host`);
  const existing = lstat(path);
  if (existing) {
    if (existing.dev === image.dev && existing.ino === image.ino)
      throw new UserError(`cannot write ${path}: it is the image`);
    if (existing.isDirectory() !== (node.kind === 'directory')) {
      throw new UserError(
        `cannot write ${path}: it exists, and is ${existing.isDirectory() ? 'a' : 'not a'} directory`,
      );
    }
    if (!existing.isDirectory() && !force && !isNamedByUser)
      throw new UserError(`cannot write ${path}: it exists; replace it with --force`);
  }
  if (node.kind === 'directory')
    for (const child of node.children) checkFree(child, `${path}/${child.name}`, image, force);
}

function writeNode(node: TreeNode, path: string, firstNames: Map<string, string>): void {
  attempt(`write ${path}`, () => {
    const existing = lstat(path);
    if (node.kind === 'directory') {
      // This fails on a link that we made ourselves, as can happen where the host ignores case.
      if (!existing?.isDirectory()) mkdirSync(hostPath(path));
      for (const child of node.children) writeNode(child, `${path}/${child.name}`, firstNames);
      return;
    }
    if (existing) unlinkSync(hostPath(path));
    const firstName = firstNames.get(node.identity);
    // Only Linux links a symbolic link itself. Elsewhere that would reach the link's target.
    if (firstName && (node.kind === 'file' || process.platform === 'linux'))
      linkSync(hostPath(firstName), hostPath(path));
    else if (node.kind === 'symlink') symlinkSync(hostPath(node.target), hostPath(path));
    else writeFile(node.content, path, 'wx');
    firstNames.set(node.identity, path);
  });
}

function writeFile(content: Content, path: string, flags: 'w' | 'wx'): void {
  const fd = openSync(hostPath(path), flags);
  try {
    copyContent(content, new Output(fd, path));
  } catch (error) {
    if (flags === 'wx') rmSync(hostPath(path));
    throw error;
  } finally {
    closeSync(fd);
  }
}
