// The operations that workloads are made of. Each is told three ways: as a command of the shell, as the calls
// that the command makes, and as what it means. `letter` is what it writes, and differs for each place in a workload.

import { BLOCK_SIZE } from '../../format/block.js';
import { type Call, failed, O_APPEND, O_CREATE, O_TRUNC, O_WRONLY, type Sys } from '../../user/index.js';
import type { FileModel } from './model.js';

export interface WorkloadOperation {
  /** The command, followed by the rest of the line. */
  command(letter: string, rest: string): string;
  /** `held` gets the descriptors that stay open until the workload ends. */
  run(sys: Sys, letter: string, held: number[]): Call<unknown>;
  apply(model: FileModel, letter: string): FileModel;
}

/** With the part of a block that is there already, that is still one operation of the log. */
const BLOCKS_WRITTEN = 2;

export function letterAt(place: number): string {
  return 'pqrstuvw'[place];
}

export function lineOf(operations: readonly WorkloadOperation[]): string {
  return operations.reduceRight((rest, operation, place) => operation.command(letterAt(place), rest), '');
}

const then = (command: string, rest: string): string => (rest ? `${command}; ${rest}` : command);

function simple(
  command: string,
  run: (sys: Sys) => Call<unknown>,
  apply: (model: FileModel) => FileModel,
): WorkloadOperation {
  return { command: (_letter, rest) => then(command, rest), run, apply };
}

function* writeTo(sys: Sys, path: string, flags: number, letter?: string): Call<void> {
  const fd = yield* sys.open(path, O_WRONLY | flags);
  if (failed(fd)) return;
  if (letter) yield* sys.write(fd, new Uint8Array(BLOCKS_WRITTEN * BLOCK_SIZE).fill(letter.charCodeAt(0)));
  yield* sys.close(fd);
}

function write(path: string, where: 'start' | 'end'): WorkloadOperation {
  return {
    command: (letter, rest) => then(`fill ${where === 'end' ? '-a' : '-o'} ${letter} ${path} ${BLOCKS_WRITTEN}`, rest),
    run: (sys, letter) => writeTo(sys, path, where === 'end' ? O_APPEND : 0, letter),
    apply: (model, letter) => model.write(path, where, letter.repeat(BLOCKS_WRITTEN * BLOCK_SIZE)),
  };
}

export const overwrite = (path: string): WorkloadOperation => write(path, 'start');
export const append = (path: string): WorkloadOperation => write(path, 'end');

export const createOrTruncate = (path: string): WorkloadOperation =>
  simple(
    `> ${path}`,
    (sys) => writeTo(sys, path, O_CREATE | O_TRUNC),
    (model) => model.create(path),
  );

export const mkdirOperation = (path: string): WorkloadOperation =>
  simple(
    `mkdir ${path}`,
    (sys) => sys.mkdir(path),
    (model) => model.mkdir(path),
  );

export const unlinkOperation = (path: string): WorkloadOperation =>
  simple(
    `rm ${path}`,
    (sys) => sys.unlink(path),
    (model) => model.unlink(path),
  );

export const linkOperation = (from: string, to: string): WorkloadOperation =>
  simple(
    `ln ${from} ${to}`,
    (sys) => sys.link(from, to),
    (model) => model.link(from, to),
  );

export const symlinkOperation = (from: string, to: string): WorkloadOperation =>
  simple(
    `ln -s /${from} ${to}`,
    (sys) => sys.symlink(`/${from}`, to),
    (model) => model.symlink(`/${from}`, to),
  );

/** The file stays open, as an orphan, while the rest of the workload runs. */
export const unlinkWhileOpen = (path: string): WorkloadOperation => ({
  command: (_letter, rest) => `(${then(`rm ${path}`, rest)}) < ${path}`,
  *run(sys, _letter, held) {
    const fd = yield* sys.open(path);
    if (failed(fd)) return;
    held.push(fd);
    yield* sys.unlink(path);
  },
  apply: (model) => (model.canOpen(path) ? model.unlink(path) : model),
});
