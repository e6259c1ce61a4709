// xv6 has no rename, so a move is a link and an unlink: two transactions. A crash between them
// leaves both names, but never neither. A directory cannot be linked, so it moves entry by entry.

import { baseName, type Call, defineProgram, failed, type Sys, T_DIR, transferEach } from '../src/user/index.js';

export default defineProgram({
  name: 'mv',
  usage: 'mv from... to',
  summary: 'move or rename, by link and unlink',
  main: (sys, args) => transferEach(sys, 'mv', args, (from, to) => move(sys, from, to)),
});

function* move(sys: Sys, from: string, to: string): Call<string | undefined> {
  const source = yield* sys.lstat(from);
  if (failed(source)) return `cannot move ${from}: ${source.reason}`;
  if (source.type === T_DIR) return yield* moveDirectory(sys, from, to, source.inode);

  const existing = yield* sys.lstat(to);
  if (!failed(existing)) {
    // Replacing a file with a link to that very file would lose it.
    const target = yield* sys.stat(from);
    const isSame = [source, target].some((stat) => !failed(stat) && stat.inode === existing.inode);
    if (isSame) return `${from} and ${to} are the same file`;
    if (existing.type === T_DIR) return `${to} is a directory`;
    yield* sys.unlink(to);
  }
  const failure = (yield* sys.link(from, to)) ?? (yield* sys.unlink(from));
  return failure && `cannot move ${from} to ${to}: ${failure.reason}`;
}

function* moveDirectory(sys: Sys, from: string, to: string, inode: number): Call<string | undefined> {
  if (['', '.', '..'].includes(baseName(from))) return `cannot move ${from}`;
  const entries = yield* sys.readdir(from);
  if (failed(entries)) return `cannot move ${from}: ${entries.reason}`;
  const failure = yield* sys.mkdir(to);
  if (failure) return `cannot move ${from} to ${to}: ${failure.reason}`;
  if (yield* isInside(sys, to, inode)) {
    yield* sys.unlink(to);
    return `cannot move ${from} into itself`;
  }
  for (const { name } of entries.slice(2)) {
    const problem = yield* move(sys, `${from}/${name}`, `${to}/${name}`);
    if (problem) return problem;
  }
  const left = yield* sys.unlink(from);
  return left && `cannot remove ${from}: ${left.reason}`;
}

/** Climbs from a directory to the root in a child, so that our own working directory stays. */
function* isInside(sys: Sys, directory: string, ancestor: number): Call<boolean> {
  const pid = yield* sys.fork(function* () {
    const visited = new Set<number>();
    for (let next = directory; !failed(yield* sys.chdir(next)); next = '..') {
      const here = yield* sys.stat('.');
      if (failed(here) || here.inode === ancestor) break;
      if (visited.has(here.inode)) return 0;
      visited.add(here.inode);
    }
    return 1;
  });
  const child = failed(pid) ? pid : yield* sys.wait();
  return failed(child) || child.status !== 0;
}
