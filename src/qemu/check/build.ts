// `check` never judges an old build, and never writes in the student's folder. So it builds a copy when it has to.

import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { attempt, UserError } from '../../host/errors.js';
import { readSource } from '../../host/xv6-source.js';
import { makePrivateFolder } from '../emulator.js';
import { decodeLines } from '../source-encoding.js';
import { findCompiler, findProgram } from '../tools.js';

const PRODUCTS = ['kernel/kernel', 'fs.img'];
const SOURCE = /^[^.].*\.(c|h|S|ld|pl)$/;
/** What make writes, and hidden files such as .git. */
const NOT_COPIED = /(^|\/)\.|^(kernel\/kernel|mkfs\/mkfs|user\/_[^/.]+|fs\.img.*|node_modules)$|\.(o|d|asm|sym)$/;
/** An xv6 folder has about 150 files, and none near this size. */
const [MAX_FILES, MAX_FILE_BYTES] = [20_000, 32 * 2 ** 20];
/** A warning that stops the build, as gcc and clang print it. */
const FATAL_WARNING = /^(\S+?):\d+:\d+: error: .*\[-W.*\]$/gm;
const CHANGED_BY_THE_LAB = /(^|\/)kernel\/(fs|file|sysfile|syscall|stat|fcntl)\.[ch]$/;
const MAX_LINES_SHOWN = 60;

/** Why the folder has to be built before it can be checked. Undefined if it is up to date, or is no xv6 folder. */
export function reasonToBuild(path: string, usesPrograms: boolean): string | undefined {
  const timeOf = (name: string): number | undefined =>
    attempt(`use ${path}`, () => fs.statSync(join(path, name), { throwIfNoEntry: false })?.mtimeMs);
  const sourcesIn = (folder: string): string[] =>
    timeOf(folder) === undefined
      ? []
      : attempt(`read ${join(path, folder)}`, () => fs.readdirSync(join(path, folder), { recursive: true }))
          .map((name) => `${folder}/${name}`)
          .filter((name) => SOURCE.test(basename(name)))
          .sort();
  const shown = path === '.' ? 'this folder' : path;
  const has = (name: string): boolean => fs.existsSync(join(path, name));
  if (!PRODUCTS.every(has)) return has('kernel/fs.c') && has('Makefile') ? `${shown} is not built` : undefined;

  const programs = usesPrograms ? sourcesIn('user').filter((name) => name.endsWith('.c')) : [];
  const madeFrom: (readonly [product: string, sources: string[]])[] = [
    ['kernel/kernel', sourcesIn('kernel')],
    ['fs.img', timeOf('mkfs/mkfs.c') === undefined ? [] : ['mkfs/mkfs.c', 'kernel/fs.h', 'kernel/param.h']],
    ...programs.map((name) => [name.replace(/([^/]*)\.c$/, '_$1'), [name]] as [string, string[]]),
    // It may list a new program.
    ['fs.img', programs.length > 0 ? ['Makefile'] : []],
  ];
  for (const [product, sources] of madeFrom) {
    const builtAt = timeOf(product) ?? Number.POSITIVE_INFINITY;
    const newer = sources.find((name) => (timeOf(name) ?? 0) > builtAt);
    if (newer) return `${shown} is out of date: ${newer} is newer than ${product}`;
  }
  return undefined;
}

/** Returns the folder of the copy, which lasts as long as this process. */
export async function buildCopy(path: string, warn: (message: string) => void): Promise<string> {
  const makefile = readSource(path, 'Makefile');
  if (makefile === '') throw new UserError(`cannot build ${path}: it has no Makefile`);
  const compiler = findCompiler(path);
  // A folder of the PATH may have a space in its name, which make cannot take.
  const prefix = (findProgram(basename(compiler)) === compiler ? basename(compiler) : compiler).replace(/gcc$/, '');
  const copy = makePrivateFolder();
  whenWeEnd('rm -rf -- "$0" || { sleep 1; rm -rf -- "$0"; }', copy);
  process.on('exit', () => fs.rmSync(copy, { recursive: true, force: true, maxRetries: 3 }));
  attempt(`copy ${path}`, () => copyTree(path, copy));

  const first = await make(copy, prefix, '--always-make', '--keep-going', `--jobs=${availableParallelism()}`);
  if (first.isBuilt) return copy;
  // A new compiler warns of code that an older xv6 came with. A warning in the lab's own files stays an error.
  const warned = [...new Set([...first.errors.matchAll(FATAL_WARNING)].map(([, file]) => file))];
  const allowsWarnings = warned.length > 0 && !warned.some((file) => CHANGED_BY_THE_LAB.test(file));
  // Since GCC 14, that one warning is an error by default.
  const lenient = makefile.replace(/-Werror(?![=\w-])/g, '-Wno-error=incompatible-pointer-types');
  if (allowsWarnings) fs.writeFileSync(join(copy, 'Makefile'), lenient, 'latin1');

  // One command at a time, so that make stops at the first error, and its lines are not mixed with others.
  const second = await make(copy, prefix);
  if (second.isBuilt) {
    if (allowsWarnings) warn(`your compiler warns about ${warned.join(' and ')}, so the copy is built without -Werror`);
    return copy;
  }
  // The Makefiles of the labs ask git for the name of a remote, and the copy has no .git.
  const errors = second.errors.replace(/^fatal: not a git repository.*\n/gm, '');
  const lines = errors.replaceAll(copy, path).replaceAll('\t', '    ').trimEnd().split('\n');
  const error = new UserError(`cannot build ${path}: make ${PRODUCTS.join(' ')} fails`);
  error.details = lines.length > MAX_LINES_SHOWN ? [...lines.slice(0, MAX_LINES_SHOWN), '…'] : lines;
  throw error;
}

/** A link is copied as what it leads to, so that make cannot write through it. */
function copyTree(from: string, to: string): void {
  let count = 0;
  const copyFolder = (folder: string, ancestors: readonly string[]): void => {
    const real = fs.realpathSync(join(from, folder));
    if (ancestors.includes(real) || real === fs.realpathSync(to)) return;
    fs.mkdirSync(join(to, folder), { recursive: true });
    for (const name of fs.readdirSync(real).map((each) => join(folder, each))) {
      if (NOT_COPIED.test(name) || !fs.existsSync(join(from, name))) continue;
      if (++count > MAX_FILES) throw new UserError(`${from} has too many files to copy; run make there yourself`);
      const stats = fs.statSync(join(from, name));
      if (stats.isDirectory()) copyFolder(name, [...ancestors, real]);
      else if (stats.isFile() && stats.size <= MAX_FILE_BYTES)
        fs.writeFileSync(join(to, name), fs.readFileSync(join(from, name)), { mode: stats.mode | 0o600 });
    }
  };
  copyFolder('', []);
}

function make(folder: string, prefix: string, ...flags: string[]): Promise<{ isBuilt: boolean; errors: string }> {
  const program = findProgram('gmake') ?? findProgram('make');
  if (!program) throw new UserError('make is not on the PATH; install it, or build the folder some other way');
  // The flags of a make that has started us are not for this one. The compiler's messages must be in English.
  const { MAKEFLAGS, MFLAGS, MAKELEVEL, ...inherited } = process.env;
  const child = spawn(program, ['--silent', ...flags, `TOOLPREFIX=${prefix}`, ...PRODUCTS], {
    cwd: folder,
    env: { ...inherited, PWD: folder, LANGUAGE: 'en' },
    stdio: ['ignore', 'ignore', 'pipe'],
    detached: true,
  });
  const release = child.pid === undefined ? undefined : whenWeEnd('kill -9 "-$0"', String(child.pid));
  let errors = Buffer.alloc(0);
  child.stderr.on('data', (bytes: Buffer) => {
    if (errors.length < 2 ** 20) errors = Buffer.concat([errors, bytes]);
  });
  return new Promise((resolve, reject) => {
    child.on('error', ({ message }) => reject(new UserError(`cannot run ${program}: ${message}`)));
    child.on('exit', () => release?.());
    child.on('close', (status) => {
      const isBuilt = status === 0 && PRODUCTS.every((name) => fs.existsSync(join(folder, name)));
      resolve({ isBuilt, errors: decodeLines(errors).join('\n') });
    });
  });
}

/** A shell runs this command when we end, even by `kill -9`, or when the returned function is called. */
function whenWeEnd(command: string, argument: string): () => void {
  const shell = spawn('/bin/sh', ['-c', `read -r _; ${command}`, argument], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  shell.on('error', () => {}).unref();
  return () => shell.stdin.destroy();
}
