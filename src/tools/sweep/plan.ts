// Which workloads there are: the disks that they start on, the operations on each, and their order.

import { BLOCK_SIZE } from '../../format/block.js';
import { LAYOUTS, type LayoutName, span } from '../../format/layout.js';
import { Content } from './content.js';
import { Model } from './model.js';
import {
  append,
  createOrTruncate,
  letterAt,
  link,
  mkdir,
  type Operation,
  overwrite,
  symlink,
  unlink,
  unlinkWhileOpen,
} from './operations.js';

/** Each further operation takes about thirty times as long. */
export const MAX_OPERATIONS = 6;

const NAMES = ['b', 'a', 'd/a', 'd'];

export interface Start {
  /** The line that makes it from a new disk. */
  readonly setup: string;
  readonly model: Model;
  readonly operations: readonly Operation[];
}

/** The workloads that differ only in their last operation. Both fields are indexes. */
export interface Family {
  readonly start: number;
  readonly prefix: readonly number[];
}

/** A file of 64 MB makes every check slow, so it gets a disk of its own, where nothing else is touched. */
export function startsOf(name: LayoutName): Start[] {
  const { direct, maxFileSize } = LAYOUTS[name];
  const [doubly, largest] = [direct + span(1), Math.floor(maxFileSize / BLOCK_SIZE)];
  // Each file ends a block short of a boundary, so that one append crosses it, or else reaches the largest size.
  const sizes = [direct, doubly, doubly + span(1), doubly + span(2)]
    .filter((boundary) => boundary <= largest)
    .map((boundary) => Math.min(boundary - 1, largest - 2));
  const withFiles = ({ setup, model, operations }: Start, blocks: number): Start => ({
    setup: [setup, `fill f${blocks} ${blocks}`].filter(Boolean).join('; '),
    model: model.create(`f${blocks}`, Content.numbered(blocks)),
    operations: [
      ...operations,
      ...[append, createOrTruncate, unlink, unlinkWhileOpen].map((make) => make(`f${blocks}`)),
    ],
  });

  const empty = { setup: '', model: new Model(maxFileSize), operations: [] };
  const pairs = NAMES.flatMap((to) => NAMES.filter((from) => from !== to).map((from) => [from, to]));
  const few = {
    setup: 'echo hello > a; mkdir d',
    model: empty.model.create('a', Content.EMPTY.with(0, 'hello\n')).mkdir('d'),
    operations: [
      ...[createOrTruncate, overwrite, append, mkdir, unlink, unlinkWhileOpen].flatMap((make) => NAMES.map(make)),
      ...[link, symlink].flatMap((make) => pairs.map(([from, to]) => make(from, to))),
    ],
  };
  return [sizes.slice(0, 3).reduce(withFiles, few), ...sizes.slice(3).map((blocks) => withFiles(empty, blocks))];
}

/**
 * Shortest first. A workload is not continued after an operation that changes nothing, as what follows
 * would find the very disk that it finds in a shorter one. Each trial makes sure that this is so.
 */
export function* familiesOf(starts: readonly Start[], longest: number): Generator<Family> {
  function* extend(start: number, prefix: number[], model: Model, length: number): Generator<Family> {
    if (prefix.length === length) yield { start, prefix };
    else
      for (const [index, next] of successors(starts[start], model, prefix.length))
        yield* extend(start, [...prefix, index], next, length);
  }
  for (let length = 0; length < longest; length++)
    for (const [start, { model }] of starts.entries()) yield* extend(start, [], model, length);
}

/** The operations that change something, each with what it leads to. */
export function successors({ operations }: Start, model: Model, place: number): [number, Model][] {
  const all = operations.map((operation, index): [number, Model] => [index, operation.apply(model, letterAt(place))]);
  return all.filter(([, next]) => next !== model);
}

/** How many sequences there are, tried or not. */
export function countSequences(starts: readonly Start[], longest: number): number {
  let count = 0;
  for (const { operations } of starts)
    for (let length = 1; length <= longest; length++) count += operations.length ** length;
  return count;
}
