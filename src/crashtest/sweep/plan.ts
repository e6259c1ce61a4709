// Which workloads there are: the disks that they start on, the operations on each, and their order.

import { BLOCK_SIZE } from '../../format/block.js';
import { blocksUnder, LAYOUTS, type LayoutName } from '../../format/layout.js';
import { ModelContent } from './content.js';
import { FileModel } from './model.js';
import {
  append,
  createOrTruncate,
  letterAt,
  linkOperation,
  mkdirOperation,
  overwrite,
  symlinkOperation,
  unlinkOperation,
  unlinkWhileOpen,
  type WorkloadOperation,
} from './operations.js';

/** Each further operation takes about thirty times as long. */
export const MAX_OPERATIONS = 6;

const NAMES = ['b', 'a', 'd/a', 'd'];

export interface StartingDisk {
  /** The line that makes it from a new disk. */
  readonly setup: string;
  readonly model: FileModel;
  readonly operations: readonly WorkloadOperation[];
}

/** The workloads that differ only in their last operation. Both fields are indexes. */
export interface WorkloadFamily {
  readonly start: number;
  readonly prefix: readonly number[];
}

/** A file of 64 MB makes every check slow, so it gets a disk of its own, where nothing else is touched. */
export function startsOf(name: LayoutName): StartingDisk[] {
  const { direct, maxFileSize } = LAYOUTS[name];
  const [doubly, largest] = [direct + blocksUnder(1), Math.floor(maxFileSize / BLOCK_SIZE)];
  // Each file ends a block short of a boundary, so that one append crosses it, or else reaches the largest size.
  const sizes = [direct, doubly, doubly + blocksUnder(1), doubly + blocksUnder(2)]
    .filter((boundary) => boundary <= largest)
    .map((boundary) => Math.min(boundary - 1, largest - 2));
  const withFiles = ({ setup, model, operations }: StartingDisk, blocks: number): StartingDisk => ({
    setup: [setup, `fill f${blocks} ${blocks}`].filter(Boolean).join('; '),
    model: model.create(`f${blocks}`, ModelContent.numbered(blocks)),
    operations: [
      ...operations,
      ...[append, createOrTruncate, unlinkOperation, unlinkWhileOpen].map((make) => make(`f${blocks}`)),
    ],
  });

  const empty = { setup: '', model: new FileModel(maxFileSize), operations: [] };
  const pairs = NAMES.flatMap((to) => NAMES.filter((from) => from !== to).map((from) => [from, to]));
  const few = {
    setup: 'echo hello > a; mkdir d',
    model: empty.model.create('a', ModelContent.EMPTY.with(0, 'hello\n')).mkdir('d'),
    operations: [
      ...[createOrTruncate, overwrite, append, mkdirOperation, unlinkOperation, unlinkWhileOpen].flatMap((make) =>
        NAMES.map(make),
      ),
      ...[linkOperation, symlinkOperation].flatMap((make) => pairs.map(([from, to]) => make(from, to))),
    ],
  };
  return [sizes.slice(0, 3).reduce(withFiles, few), ...sizes.slice(3).map((blocks) => withFiles(empty, blocks))];
}

/**
 * Shortest first. A workload is not continued after an operation that changes nothing, as what follows
 * would find the very disk that it finds in a shorter one. Each trial makes sure that this is so.
 */
export function* familiesOf(starts: readonly StartingDisk[], longest: number): Generator<WorkloadFamily> {
  function* extend(start: number, prefix: number[], model: FileModel, length: number): Generator<WorkloadFamily> {
    if (prefix.length === length) yield { start, prefix };
    else
      for (const [index, next] of successors(starts[start], model, prefix.length))
        yield* extend(start, [...prefix, index], next, length);
  }
  for (let length = 0; length < longest; length++)
    for (const [start, { model }] of starts.entries()) yield* extend(start, [], model, length);
}

/** The operations that change something, each with what it leads to. */
export function successors({ operations }: StartingDisk, model: FileModel, place: number): [number, FileModel][] {
  const all = operations.map((operation, index): [number, FileModel] => [
    index,
    operation.apply(model, letterAt(place)),
  ]);
  return all.filter(([, next]) => next !== model);
}

/** How many sequences there are, tried or not. */
export function countSequences(starts: readonly StartingDisk[], longest: number): number {
  let count = 0;
  for (const { operations } of starts)
    for (let length = 1; length <= longest; length++) count += operations.length ** length;
  return count;
}
