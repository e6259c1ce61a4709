import {
  type Call,
  decodeText,
  defineProgram,
  type Failure,
  failed,
  NEWLINE,
  type Sys,
  T_DEVICE,
} from '../../src/user/index.js';
import { Shell, SYNTAX_ERROR } from './shell.js';

const MAX_LINE = 4096;

const USAGE = 'sh [-c line | file]';

/** Reads into the array like `read`, but never past the end of a line. */
type Source = (into: Uint8Array) => Call<number | Failure>;

export default defineProgram({
  name: 'sh',
  usage: USAGE,
  summary: 'the shell: | ; & && || ( ) < > >> 2> 2>&1 >&2 quotes # $? cd exit',
  *main(sys, args) {
    const shell = new Shell(sys);
    const [first, second] = args;
    if (first === '-c' && args.length === 2) {
      for (const line of second.split('\n')) yield* shell.runLine(line);
    } else if (first === '-l' && args.length === 1) {
      yield* runLines(sys, shell, sys.readcommand, true);
    } else if (args.length > 1 || first?.startsWith('-')) {
      yield* sys.warn(`usage: ${USAGE}`);
      return SYNTAX_ERROR;
    } else {
      const fd = first === undefined ? 0 : yield* sys.open(first);
      if (failed(fd)) return yield* sys.die(`sh: cannot open ${first}`);
      const stat = yield* sys.fstat(fd);
      const isConsole = !failed(stat) && stat.type === T_DEVICE;
      // A file or a pipe is read a byte at a time, to leave the following lines to the commands.
      yield* runLines(sys, shell, (into) => sys.read(fd, into, isConsole ? into.length : 1), isConsole);
    }
    return shell.status;
  },
});

function* runLines(sys: Sys, shell: Shell, source: Source, prompts: boolean): Call<void> {
  const buffer = new Uint8Array(MAX_LINE + 1);
  for (;;) {
    if (prompts) yield* sys.prompt(shell.status);
    let length = yield* readLine(source, buffer);
    if (length === 0) return;
    if (buffer[length - 1] === NEWLINE || length <= MAX_LINE) {
      yield* shell.runLine(decodeText(buffer.subarray(0, length)).replace(/^\ufeff|\r?\n$/g, ''));
      continue;
    }
    while (length === buffer.length && buffer[length - 1] !== NEWLINE) length = yield* readLine(source, buffer);
    yield* sys.warn(`sh: line too long: the limit is ${MAX_LINE} bytes`);
    shell.status = SYNTAX_ERROR;
  }
}

/** Reads up to a newline, the end of the input or the end of the buffer. */
function* readLine(source: Source, buffer: Uint8Array): Call<number> {
  let length = 0;
  while (length < buffer.length && (length === 0 || buffer[length - 1] !== NEWLINE)) {
    const count = yield* source(buffer.subarray(length));
    if (failed(count) || count === 0) break;
    length += count;
  }
  return length;
}
