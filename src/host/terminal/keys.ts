// Keys from the terminal. Ink's `useInput` cannot tell function keys apart or split a chunk of
// fast typing, so Node's own decoder does it.

import { createInterface, emitKeypressEvents, type Key as RawKey } from 'node:readline';
import { PassThrough } from 'node:stream';
import type { Key } from '../../tui/keys.js';

const ESC = '\x1b';
/** Milliseconds after which an ESC is the Esc key, and not the start of another key. Node would wait for 500. */
const ESCAPE_TIMEOUT = 40;
/** Node's decoder has names only for the control keys that are letters. */
const UNNAMED: Readonly<Record<string, string>> = { '\x1c': 'ctrl-\\', '\x1d': 'ctrl-]' };
const ARROWS = ['left', 'right', 'up', 'down'];
/** A terminal sends Alt and a key as ESC and that key. We use Alt only with these, so any other has followed Esc. */
const USED_WITH_ALT = ['b', 'f', 'backspace'];

export function listenForKeys(input: NodeJS.ReadableStream, onKey: (key: Key) => void): void {
  let isPasting = false;
  let afterReturn = false;
  const decode = ({ name = '', sequence = '', ctrl, meta, shift }: RawKey): void => {
    const endsCrlf = afterReturn && sequence === '\n';
    afterReturn = sequence === '\r';
    const isShifted = shift && ARROWS.includes(name);
    const startsWithAlt = sequence[0] === ESC && sequence.length > 1 && !/^[[O]./s.test(sequence.slice(1));
    if (startsWithAlt && !USED_WITH_ALT.includes(name)) {
      decode({ sequence: ESC });
      decode({ name, sequence: sequence.slice(1), ctrl, shift });
    } else if (sequence === '\x1b[200~' || sequence === '\x1b[201~') isPasting = sequence === '\x1b[200~';
    else if (sequence === '\r' || sequence === '\n') {
      if (!endsCrlf) onKey({ name: 'enter' });
    } else if (!/\p{Cc}/u.test(sequence) || (isPasting && sequence === '\t')) onKey({ name: '', text: sequence });
    // Pasted text is text: a control character in it must not cut the power.
    else if (isPasting) return;
    else if (sequence === ESC) onKey({ name: 'escape' });
    else if (name === '' && sequence < ESC)
      onKey({ name: `ctrl-${String.fromCharCode(sequence.charCodeAt(0) + 0x60)}` });
    else if (UNNAMED[sequence]) onKey({ name: UNNAMED[sequence] });
    else onKey({ name: `${ctrl ? 'ctrl-' : ''}${meta ? 'alt-' : ''}${isShifted ? 'shift-' : ''}${name}` });
  };
  // The decoder takes its timeout only from an interface.
  emitKeypressEvents(input, createInterface({ input: new PassThrough(), escapeCodeTimeout: ESCAPE_TIMEOUT }));
  input.on('keypress', (_text: string | undefined, key: RawKey) => decode(key));
}
