import { must, reporting } from '../src/user/checks.js';
import { defineProgram } from '../src/user/index.js';
import { holdOrphan } from './forphan.js';

export default defineProgram({
  name: 'dorphan',
  usage: 'dorphan',
  summary: 'stay in a removed directory; cut the power to see boot free it',
  main: (sys) =>
    reporting(function* () {
      const name = `orphan${yield* sys.getpid()}`;
      yield* must.mkdir(name);
      yield* must.chdir(name);
      yield* must.unlink(`../${name}`);
      yield* holdOrphan(sys, 'dorphan', (yield* must.stat('.')).inode);
    }),
});
