// The log keeps the file system sound, but it does not keep your data whole. Emptying the file is one
// transaction and writing it is another, so a power cut between them loses the old and the new text.

import { defineProgram, failed, O_CREATE, O_TRUNC, O_WRONLY } from 'xv6-sim';

export default defineProgram({
  name: 'unsafe-update',
  usage: 'unsafe-update file text',
  summary: "replace a file's text, in a way that a crash can ruin",
  *main(sys, args) {
    if (args.length !== 2) return yield* sys.die('usage: unsafe-update file text');
    const [path, text] = args;
    const fd = yield* sys.open(path, O_WRONLY | O_CREATE | O_TRUNC);
    const written = failed(fd) ? fd : yield* sys.write(fd, `${text}\n`);
    return failed(written) ? yield* sys.die(`unsafe-update: ${written.reason}`) : 0;
  },
});
