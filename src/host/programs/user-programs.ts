import { NAME_SIZE } from '../../format/directory-entry.js';
import { encodeText } from '../../format/text.js';
import type { Binary } from '../../machine/installer.js';
import type { MachineSettings } from '../../machine/simulator.js';
import type { Program } from '../../user/program.js';
import { UserError } from '../errors.js';
import { guardProgram } from './program-guard.js';
import { watchdog } from './watchdog.js';

/** Those of a program that is a module. */
export const EXTENSIONS = ['.ts', '.js', '.mts', '.mjs', '.cts', '.cjs'];

export type ProgramSettings = Pick<MachineSettings, 'programs' | 'binaries' | 'watchdog'>;

/** The settings for a machine that runs these programs, with their mistakes kept in bounds. */
export function withUserPrograms(programs: readonly Program[], binaries: readonly Binary[] = []): ProgramSettings {
  const names = new Set<string>();
  for (const { name } of [...programs, ...binaries]) {
    if (typeof name !== 'string' || /^\.{0,2}$|[/\n\0]/.test(name))
      throw new UserError(`"${name}" cannot be the name of a program`);
    if (encodeText(name).length > NAME_SIZE) throw new UserError(`the program name ${name} is over ${NAME_SIZE} bytes`);
    if (names.has(name)) throw new UserError(`two programs are called ${name}`);
    names.add(name);
  }
  return programs.length > 0 ? { programs: programs.map(guardProgram), binaries, watchdog } : { binaries };
}
