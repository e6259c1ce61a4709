// Unix programs write a new file and rename it over the old one. xv6 has no rename, but a write of one
// block is one transaction. So this overwrites the file in place, with a single write that covers the
// old text too. The file cannot shrink without another transaction, so spaces fill what is left.

import { defineProgram, encodeText, failed, O_CREATE, O_WRONLY } from 'xv6-sim';

const BLOCK_SIZE = 1024;

export default defineProgram({
  name: 'safe-update',
  usage: 'safe-update file text',
  summary: "replace a file's text, so that a crash leaves the old or the new",
  *main(sys, args) {
    if (args.length !== 2) return yield* sys.die('usage: safe-update file text');
    const [path, text] = args;
    const fd = yield* sys.open(path, O_WRONLY | O_CREATE);
    if (failed(fd)) return yield* sys.die(`safe-update: ${fd.reason}`);
    const stat = yield* sys.fstat(fd);
    const length = encodeText(text).length + 1;
    if (failed(stat) || Math.max(length, stat.size) > BLOCK_SIZE)
      return yield* sys.die('safe-update: the text must fit in one block');

    const written = yield* sys.write(fd, `${text}${' '.repeat(Math.max(0, stat.size - length))}\n`);
    return failed(written) ? yield* sys.die(`safe-update: ${written.reason}`) : 0;
  },
});
