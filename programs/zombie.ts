import { defineProgram, failed } from '../src/user/index.js';

export default defineProgram({
  name: 'zombie',
  usage: 'zombie',
  summary: 'leave a dead child for init to collect',
  *main(sys) {
    if (failed(yield* sys.fork(() => sys.exit(0)))) return yield* sys.die('zombie: cannot fork');
    yield* sys.sleep(5);
    return 0;
  },
});
