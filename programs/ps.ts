import { defineProgram, emit, processTable } from '../src/user/index.js';

export default defineProgram({
  name: 'ps',
  usage: 'ps',
  summary: 'list the processes and what each waits for',
  *main(sys) {
    yield* emit(sys, 'ps', processTable(yield* sys.processes()));
  },
});
