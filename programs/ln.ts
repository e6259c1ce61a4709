import { defineProgram } from '../src/user/index.js';

export default defineProgram({
  name: 'ln',
  usage: 'ln [-s] old new',
  summary: 'give a file another name, or with -s make a symbolic link',
  *main(sys, args) {
    const symbolic = args[0] === '-s';
    const paths = symbolic ? args.slice(1) : args;
    if (paths.length !== 2) return yield* sys.die(`Usage: ln ${symbolic ? '-s ' : ''}old new`);
    const [from, to] = paths;
    const failure = yield* symbolic ? sys.symlink(from, to) : sys.link(from, to);
    return failure ? yield* sys.die(`${symbolic ? 'symlink' : 'link'} ${from} ${to}: failed`) : 0;
  },
});
