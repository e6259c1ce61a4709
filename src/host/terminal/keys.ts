// Keys from the terminal. Ink's `useInput` cannot tell function keys apart or split a chunk of
// fast typing, so Node's own decoder does it.

import { emitKeypressEvents, type Key as RawKey } from 'node:readline';
import type { Key } from '../../tui/keys.js';

/** Node's decoder has names only for the control keys that are letters. */
const UNNAMED: Readonly<Record<string, string>> = { '\x1c': 'ctrl-\\', '\x1d': 'ctrl-]' };

export function listenForKeys(input: NodeJS.ReadableStream, onKey: (key: Key) => void): void {
  let isPasting = false;
  let afterReturn = false;
  emitKeypressEvents(input);
  input.on('keypress', (_text: string | undefined, { name = '', sequence = '', ctrl, meta }: RawKey) => {
    const endsCrlf = afterReturn && sequence === '\n';
    afterReturn = sequence === '\r';
    if (sequence === '\x1b[200~' || sequence === '\x1b[201~') isPasting = sequence === '\x1b[200~';
    else if (sequence === '\r' || sequence === '\n') {
      if (!endsCrlf) onKey({ name: 'enter' });
    } else if (!/\p{Cc}/u.test(sequence) || (isPasting && sequence === '\t')) onKey({ name: '', text: sequence });
    // Pasted text is text: a control character in it must not cut the power.
    else if (isPasting) return;
    else if (UNNAMED[sequence]) onKey({ name: UNNAMED[sequence] });
    else onKey({ name: `${ctrl ? 'ctrl-' : ''}${meta ? 'alt-' : ''}${name}` });
  });
}
