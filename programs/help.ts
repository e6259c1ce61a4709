import { defineProgram, emit, failed, printHelp } from '../src/user/index.js';
import { SHELL_BUILT_INS } from './sh/shell.js';

const USAGE_WIDTH = 20;

export default defineProgram({
  name: 'help',
  usage: 'help [program...]',
  summary: 'list the programs, or say how to use one',
  *main(sys, names) {
    const known = (yield* sys.programs()).sort((a, b) => (a.name < b.name ? -1 : 1));
    for (const name of names) {
      const program = [...known, ...SHELL_BUILT_INS].find((candidate) => candidate.name === name);
      if (!program) return yield* sys.die(`help: no program is called ${name}`);
      yield* printHelp(sys, program);
    }
    if (names.length > 0) return 0;

    const present = [...SHELL_BUILT_INS];
    for (const program of known) if (!failed(yield* sys.stat(`/${program.name}`))) present.push(program);
    yield* emit(
      sys,
      'help',
      present.map(({ usage, summary }) => `${usage.padEnd(USAGE_WIDTH)}  ${summary}\n`).join(''),
    );
    return 0;
  },
});
