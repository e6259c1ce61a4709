// Copying files into an image. The work is done by a process on the real kernel, through its log.
//
// It is first rehearsed on a private copy, so whatever would fail fails before the image is touched.
// A file is written under a spare name and then linked into place, so even a power cut leaves no
// half-written file under the name that the user gave.

import { MemoryStore } from '../devices/memory-store.js';
import { BLOCK_SIZE } from '../format/block.js';
import { cutName, NAME_SIZE } from '../format/directory-entry.js';
import { T_DIR } from '../format/inode.js';
import type { Layout } from '../format/layout.js';
import { damageMessage, sizeProblem } from '../format/problems.js';
import { SYMLINK_SIZE } from '../format/symlink.js';
import { encodeText } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { ImageError } from '../format/volume.js';
import { runToEnd } from '../machine/run-script.js';
import { Simulator } from '../machine/simulator.js';
import { baseName, type Call, defineProgram, type Failure, failed, O_CREATE, O_WRONLY, sys } from '../user/index.js';
import { allNodes, type TreeDirectory, type TreeFile, type TreeLink, type TreeNode } from './file-tree.js';
import { checkDisk } from './fsck/index.js';
import { programFiles } from './mkfs.js';

/** A multiple of the 3 KiB that one transaction writes. */
const PIECE_SIZE = 48 * BLOCK_SIZE;

/** Gets the kernel's messages, such as what recovery did. */
type Listener = (message: string) => void;

/** Like `cp -a`: into `path` if that is a directory, and otherwise as `path`. */
export function put(image: Image, tree: TreeNode, path: string, onMessage?: Listener): void {
  checkSizes(tree, image.volume.layout);
  runTwice(image, onMessage, function* () {
    const existing = yield* sys.stat(path);
    const goesInside = !failed(existing) && existing.type === T_DIR;
    if (!goesInside && path.endsWith('/') && tree.kind !== 'directory') yield* refuse(`${path} is not a directory`);
    const name = goesInside ? tree.name : baseName(path);
    const parent = goesInside ? path : path.slice(0, path.lastIndexOf(name)) || '/';
    yield* checked(`put ${tree.origin} into ${parent}`, sys.chdir(parent));
    yield* new Putter(tree).putAll(name === '.' && tree.kind === 'directory' ? tree.children : [{ ...tree, name }]);
  });
}

/** Adds the built-in programs that the root lacks, and returns their names. */
export function putPrograms(image: Image, onMessage?: Listener): string[] {
  let children: TreeFile[] = [];
  runTwice(image, onMessage, function* () {
    children = [];
    for (const content of programFiles()) {
      const { name } = content;
      if (failed(yield* sys.lstat(name))) children.push({ kind: 'file', name, origin: name, identity: name, content });
    }
    yield* new Putter({ kind: 'directory', name: '', origin: '', children }).putAll(children);
  });
  return children.map(({ name }) => name);
}

function runTwice(image: Image, onMessage: Listener | undefined, work: () => Call<void>): void {
  // The kernel would take such a block for the new file, and so destroy an old one.
  const danger = checkDisk(image.store, image.volume).faults.find(({ kind }) => kind === 'bitmap-free');
  if (danger) throw new ImageError(damageMessage(danger.message));
  const init = defineProgram({
    name: 'put',
    *main() {
      try {
        yield* work();
      } catch (error) {
        // The host could not read a file.
        yield* refuse((error as Error).message);
      }
      yield* sys.halt(0);
    },
  });
  for (const store of [MemoryStore.over(image.store), image.store]) {
    const machine = new Simulator({ store, volume: image.volume }, { init, disk: 'ram' });
    if (store === image.store) machine.events.on('kernel.message', ({ text }) => onMessage?.(text));
    const { message } = runToEnd(machine);
    if (message) throw new ImageError(message);
  }
}

function checkSizes(tree: TreeNode, layout: Layout): void {
  for (const node of allNodes(tree)) {
    const problem = node.kind === 'file' && sizeProblem(layout, node.origin, node.content.size);
    if (problem) throw new ImageError(problem);
    if (node.kind === 'symlink' && encodeText(node.target).length >= SYMLINK_SIZE) {
      throw new ImageError(`the target of the link ${node.origin} is over ${SYMLINK_SIZE - 1} bytes`);
    }
  }
}

function refuse(message: string): Call<never> {
  return sys.halt(2, message);
}

function* checked<Result>(what: string, call: Call<Result | Failure>): Call<Result> {
  const result = yield* call;
  if (!failed(result)) return result;
  const isFull = result.code === 'ENOSPC';
  const lack = isFull && (yield* sys.statfs()).freeInodes === 0 ? 'inodes' : 'blocks';
  return yield* refuse(`cannot ${what}: ${isFull ? `the disk is full: no space left for its ${lack}` : result.reason}`);
}

class Putter {
  /** For each file, how many of its names are still to be made, and the spare name that holds it meanwhile. */
  private readonly namesLeft = new Map<string, number>();
  private readonly spareNames = new Map<string, string>();

  constructor(tree: TreeNode) {
    for (const node of allNodes(tree)) {
      if (node.kind !== 'directory') this.namesLeft.set(node.identity, (this.namesLeft.get(node.identity) ?? 0) + 1);
    }
  }

  /** Into the working directory: whole paths could be longer than the kernel takes. */
  *putAll(nodes: readonly TreeNode[]): Call<void> {
    for (const node of nodes) if (encodeText(node.name).length > NAME_SIZE) yield* refuseName(node, nodes);
    for (const node of nodes) {
      const existing = yield* sys.lstat(node.name);
      if (!failed(existing) && (existing.type === T_DIR) !== (node.kind === 'directory')) {
        yield* refuse(
          `cannot put ${node.origin}: the image has ${existing.type === T_DIR ? 'a directory' : 'a file'} of that name`,
        );
      }
      yield* node.kind === 'directory'
        ? this.putDirectory(node, !failed(existing))
        : this.putFile(node, !failed(existing));
    }
  }

  private *putDirectory({ name, origin, children }: TreeDirectory, exists: boolean): Call<void> {
    if (!exists) yield* checked(`put ${origin}`, sys.mkdir(name));
    yield* checked(`put ${origin}`, sys.chdir(name));
    yield* this.putAll(children);
    yield* checked(`put ${origin}`, sys.chdir('..'));
  }

  private *putFile(node: TreeFile | TreeLink, exists: boolean): Call<void> {
    const { name, origin, identity } = node;
    const spare = this.spareNames.get(identity) ?? (yield* this.writeSpare(node));
    if (exists) yield* checked(`replace ${name}`, sys.unlink(name));
    yield* checked(`put ${origin}`, sys.link(spare, name));

    const left = (this.namesLeft.get(identity) ?? 1) - 1;
    this.namesLeft.set(identity, left);
    if (left > 0) this.spareNames.set(identity, spare);
    else {
      this.spareNames.delete(identity);
      yield* sys.unlink(spare);
    }
  }

  private *writeSpare(node: TreeFile | TreeLink): Call<string> {
    let number = this.spareNames.size;
    while (!failed(yield* sys.lstat(`/.put.${number}`)) || node.name === `.put.${number}`) number++;
    const spare = `/.put.${number}`;
    const what = `put ${node.origin}`;
    if (node.kind === 'symlink') {
      yield* checked(what, sys.symlink(node.target, spare));
      return spare;
    }
    const fd = yield* checked(what, sys.open(spare, O_CREATE | O_WRONLY));
    const { content } = node;
    const buffer = new Uint8Array(Math.min(PIECE_SIZE, content.size));
    for (let offset = 0; offset < content.size; offset += PIECE_SIZE) {
      const piece = buffer.subarray(0, content.size - offset);
      content.read(offset, piece);
      yield* checked(what, sys.write(fd, piece));
    }
    yield* sys.close(fd);
    return spare;
  }
}

/** xv6 would cut the name without a word, and could then overwrite another file. */
function* refuseName(node: TreeNode, siblings: readonly TreeNode[]): Call<never> {
  const cut = cutName(node.name);
  const twin = siblings.find((other) => other !== node && cutName(other.name) === cut);
  const rival = twin?.origin ?? (failed(yield* sys.lstat(cut)) ? undefined : 'a file in the image');
  const collision = rival ? `, and cut to ${cut} it would collide with ${rival}` : '';
  return yield* refuse(`cannot put ${node.origin}: the name ${node.name} is over ${NAME_SIZE} bytes${collision}`);
}
