import { inParallel, must, reporting } from '../src/user/checks.js';
import { defineProgram, O_CREATE, O_RDWR } from '../src/user/index.js';

const WRITES = 250;
const WRITE_SIZE = 2000;

export default defineProgram({
  name: 'logstress',
  usage: 'logstress file...',
  summary: 'write all the files at the same time, to show group commit',
  *main(sys, paths) {
    if (paths.length === 0) return yield* sys.die('usage: logstress file...');
    return yield* reporting(() =>
      inParallel(paths.length, function* (child) {
        const data = new Uint8Array(WRITE_SIZE).fill('0'.charCodeAt(0) + child);
        const fd = yield* must.open(paths[child], O_CREATE | O_RDWR);
        for (let i = 0; i < WRITES; i++) yield* must.write(fd, data);
      }),
    );
  },
});
