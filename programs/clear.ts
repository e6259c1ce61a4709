import { CLEAR_SCREEN, defineProgram, emit } from '../src/user/index.js';

export default defineProgram({
  name: 'clear',
  usage: 'clear',
  summary: 'clear the console',
  main: (sys) => emit(sys, 'clear', CLEAR_SCREEN),
});
