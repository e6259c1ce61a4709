// A command that the shell cannot even start is a typing mistake, wherever in the line it is. The rest of the line
// might recover from every cut, but it is not what the user wanted to test.

import { CANNOT_RUN, SYNTAX_ERROR } from '../../programs/sh/shell.js';
import type { EventBus } from '../devices/event-bus.js';
import { decodeText, lastLine } from '../format/text.js';
import { ImageError } from '../format/volume.js';

export function untestable(complaint: string): ImageError {
  const [, command] = /^exec (.+) failed$/.exec(complaint) ?? [];
  const cause = command === undefined ? complaint : `the command ${command} was not found, or is not a program`;
  return new ImageError(`cannot test the line: ${cause}`);
}

/** Listens to our own shell. */
export class ShellMistakes {
  first: { readonly status: number; readonly message: string } | undefined = undefined;
  private said = '';

  readonly output = (bytes: Uint8Array): void => {
    this.said = (this.said + decodeText(bytes.subarray(-200))).slice(-200);
  };

  get lastLine(): string {
    return lastLine(this.said);
  }

  /** A program may exit with the same statuses, so only those of the shell and its forked children count. */
  listenTo(events: EventBus): void {
    const shells = new Set<number | undefined>();
    let statusOfProgram = 0;
    const note = (status: number): void => {
      const { lastLine: said } = this;
      if (status === SYNTAX_ERROR && said.startsWith('sh: ')) this.first ??= { status, message: said };
      if (status === CANNOT_RUN && statusOfProgram !== CANNOT_RUN)
        this.first ??= { status, message: /exec .+ failed.*/.exec(said)?.[0] ?? 'a command could not be run' };
    };
    events.on('proc.exec', ({ pid, argv }) => (/(^|\/)sh$/.test(argv[0] ?? '') ? shells.add(pid) : shells.delete(pid)));
    events.on('proc.fork', ({ pid, child }) => shells.has(pid) && shells.add(child));
    events.on('shell.prompt', ({ status }) => note(status));
    events.on('proc.exit', ({ pid, status }) => {
      if (shells.delete(pid)) note(status);
      else statusOfProgram = status;
    });
  }
}
