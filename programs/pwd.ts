import { defineProgram, emit, failed, ROOT_INODE } from '../src/user/index.js';

export default defineProgram({
  name: 'pwd',
  usage: 'pwd',
  summary: 'print the working directory',
  *main(sys) {
    // The kernel keeps only an inode, so climb to the root and find each step's name in its parent.
    const names: string[] = [];
    const visited = new Set<number>();
    for (let here = yield* sys.stat('.'); failed(here) || here.inode !== ROOT_INODE; here = yield* sys.stat('.')) {
      const inode = failed(here) ? 0 : here.inode;
      const siblings = (yield* sys.chdir('..')) ?? (yield* sys.readdir('.'));
      const name = failed(siblings) ? undefined : siblings.slice(2).find((entry) => entry.inode === inode)?.name;
      if (name === undefined || visited.has(inode))
        return yield* sys.die('pwd: the working directory has been removed');
      visited.add(inode);
      names.unshift(name);
    }
    yield* emit(sys, 'pwd', `/${names.join('/')}\n`);
    return 0;
  },
});
