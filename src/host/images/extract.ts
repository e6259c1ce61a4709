// Writing a tree from an image to the host.
//
// The names come from the disk, so they are not trusted: each is a single component under the
// destination, is created anew, and is never reached through a symbolic link.

import {
  type BigIntStats,
  closeSync,
  linkSync,
  lstatSync,
  mkdirSync,
  openSync,
  rmSync,
  statSync,
  symlinkSync,
  unlinkSync,
} from 'node:fs';
import type { TreeFile, TreeLink, TreeNode } from '../../disk-tools/file-tree.js';
import type { Content } from '../../disk-tools/mkfs.js';
import { attempt, errorCode, UserError } from '../errors.js';
import { Output } from '../output.js';
import { hostPath } from './host-tree.js';

const PIECE_SIZE = 64 * 1024;
/** What Windows would take for a path, a stream of another file or a device, or would change. */
const NO_WINDOWS_NAME = /[\\:*?"<>|\p{Cc}\p{Cs}]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/iu;

interface Progress {
  /** For hard links: where each file of the image went first. */
  readonly firstNames: Map<string, string>;
  /** Where each host inode that we have written came from. */
  readonly made: Map<string, string>;
}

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
  const image = statSync(options.keep, { bigint: true });
  checkFree(tree, top, image, options.force, !goesInside);
  // The user may name a device or a pipe, which is written to and not replaced.
  if (tree.kind === 'file' && existing && !goesInside && !existing.isFile())
    attempt(`write ${top}`, () => writeFile(tree.content, top, 'w'));
  else writeNode(tree, top, { firstNames: new Map(), made: new Map() });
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

/** In bigints, since Windows has inode numbers that a double cannot tell apart. */
function lstat(path: string): BigIntStats | undefined {
  return attempt(`write ${path}`, () => lstatSync(hostPath(path), { bigint: true, throwIfNoEntry: false }));
}

/** Finds every obstacle before anything is written. */
function checkFree(node: TreeNode, path: string, image: BigIntStats, force: boolean, isNamedByUser = false): void {
  if (process.platform === 'win32' && !isNamedByUser && node.name !== '.' && NO_WINDOWS_NAME.test(node.name))
    throw new UserError(
      `cannot write ${node.origin}: Windows does not allow this file name; copy the file by itself, and give it another name`,
    );
  const existing = lstat(path);
  if (existing) {
    if (existing.ino && existing.dev === image.dev && existing.ino === image.ino)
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

function writeNode(node: TreeNode, path: string, progress: Progress): void {
  attempt(`write ${path}`, () => {
    const existing = lstat(path);
    // macOS and Windows ignore case, so two names of the image can be one on the host.
    const twin = existing?.ino && progress.made.get(`${existing.dev}:${existing.ino}`);
    if (twin) throw new UserError(`cannot write ${path}: this computer treats it as the same name as ${twin}`);
    if (node.kind !== 'directory') {
      if (existing) unlinkSync(hostPath(path));
      writeLeaf(node, path, progress.firstNames);
    } else if (!existing?.isDirectory()) mkdirSync(hostPath(path));
    const made = lstat(path);
    progress.made.set(`${made?.dev}:${made?.ino}`, node.origin);
    if (node.kind === 'directory')
      for (const child of node.children) writeNode(child, `${path}/${child.name}`, progress);
  });
}

function writeLeaf(node: TreeFile | TreeLink, path: string, firstNames: Map<string, string>): void {
  const firstName = firstNames.get(node.identity);
  // Only Linux links a symbolic link itself. Elsewhere that would reach the link's target.
  if (firstName && (node.kind === 'file' || process.platform === 'linux'))
    linkSync(hostPath(firstName), hostPath(path));
  else if (node.kind === 'symlink') writeLink(node.target, path);
  else writeFile(node.content, path, 'wx');
  firstNames.set(node.identity, path);
}

function writeLink(target: string, path: string): void {
  try {
    // On Windows, Node needs strings to turn the slashes round and to see whether the target is a directory.
    if (process.platform === 'win32') symlinkSync(target, path);
    else symlinkSync(hostPath(target), hostPath(path));
  } catch (error) {
    if (process.platform !== 'win32' || errorCode(error) !== 'EPERM') throw error;
    throw new UserError(`cannot write ${path}: Windows makes symbolic links only in Developer Mode`);
  }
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
