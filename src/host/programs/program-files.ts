// The files of `--program`. Each is a module, or else must be a RISC-V executable.

import { extname } from 'node:path';
import { loadBinary } from './binary-loader.js';
import { EXTENSIONS, type ProgramSettings, withUserPrograms } from './user-programs.js';

export async function loadPrograms(paths: readonly string[]): Promise<ProgramSettings> {
  const modules = paths.filter((path) => EXTENSIONS.includes(extname(path)));
  // That loader brings the TypeScript stripper with it, which an executable has no need of.
  const programs = modules.length > 0 ? (await import('./program-loader.js')).loadModules(modules) : [];
  return withUserPrograms(programs, paths.filter((path) => !modules.includes(path)).map(loadBinary));
}
