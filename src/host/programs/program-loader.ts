// Loading a user's `.ts` or `.js` program with no build step. Sucrase strips the types and keeps
// every line where it was, so stack traces need no source map. The program runs as host code.

import { existsSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, parse, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { transform } from 'sucrase';
import * as programApi from '../../user/api.js';
import type { Program } from '../../user/program.js';
import { attempt, UserError } from '../errors.js';
import { ScriptSplitter } from '../script-text.js';
import { userLocation } from './program-guard.js';
import { EXTENSIONS } from './user-programs.js';
import { finishesInTime, timed } from './watchdog.js';

/** Compiling takes a while on a busy host, so loading gets more time than a running program. */
const LOADING_SECONDS = 5;

interface Module {
  exports: { default?: Program };
}

export function loadModules(paths: readonly string[]): Program[] {
  const modules = new Map<string, Module>();
  return paths.map((path) => loadProgram(path, modules));
}

function loadProgram(path: string, modules: Map<string, Module>): Program {
  let program: Program | undefined;
  try {
    const finished = finishesInTime(() => {
      const { exports } = timed(() => loadModule(resolve(path), modules));
      program = exports.default ?? (exports as Program);
    }, LOADING_SECONDS);
    if (!finished)
      throw new UserError(`${path}: still loading after ${LOADING_SECONDS} s; is there an endless loop outside main?`);
  } catch (error) {
    if (error instanceof UserError) throw error;
    const { stack, message = String(error) } = Object(error);
    throw new UserError(`${userLocation(stack) ?? path}: ${message.split('\n')[0]}`);
  }
  if (typeof program?.main !== 'function') {
    throw new UserError(`${path} must have: export default defineProgram({ name, *main(sys, args) { … } })`);
  }
  return { ...program, name: parse(path).name };
}

function loadModule(file: string, modules: Map<string, Module>): Module {
  const known = modules.get(file);
  if (known) return known;
  const module: Module = { exports: {} };
  modules.set(file, module);

  const require = (specifier: string): unknown => {
    if (specifier === 'xv6-sim') return programApi;
    const sibling = specifier.startsWith('.') ? findSource(resolve(dirname(file), specifier)) : undefined;
    return sibling ? loadModule(sibling, modules).exports : createRequire(file)(specifier);
  };
  compile(file)(module.exports, require, module);
  return module;
}

/** TypeScript sources import each other as `./x`, `./x.js` or `./x.ts`. */
function findSource(path: string): string | undefined {
  const stem = path.replace(/\.[mc]?js$/, '');
  return [path, ...EXTENSIONS.map((extension) => stem + extension)].find(
    (file) => EXTENSIONS.includes(extname(file)) && existsSync(file) && statSync(file).isFile(),
  );
}

function compile(file: string): (...args: unknown[]) => void {
  const splitter = new ScriptSplitter();
  const bytes = attempt(`read the program ${file}`, () => readFileSync(file));
  const source = Buffer.concat([...splitter.push(bytes), ...splitter.end()]).toString();
  try {
    const { code } = transform(source.replace(/^#!.*/, ''), {
      transforms: ['typescript', 'imports'],
      disableESTransforms: true,
    });
    return compileFunction(code, ['exports', 'require', 'module'], { filename: file }) as () => void;
  } catch (error) {
    // Sucrase gives the line as a field. For what only V8 notices, it heads the stack trace.
    const { loc, stack = '', message } = error as Error & { loc?: { line: number } };
    const line = loc?.line ?? /:(\d+)\n/.exec(stack)?.[1];
    throw new UserError(`${file}:${line}: syntax error: ${message.replace(/ \(\d+:\d+\)$/, '')}`);
  }
}
