import { printable } from '../format/text.js';
import { printError } from '../host/output.js';

/** Milliseconds before the first update, so that a quick run shows none, and between updates. */
const INTERVAL = 200;
const WIDTH = 72;
const ERASE_LINE = '\r\x1b[K';

export type ShowProgress = (status: () => string) => void;

/** Shows a status line on stderr while the work runs, if that is a terminal. The work erases it before it prints. */
export async function withProgress<Result>(
  work: (show: ShowProgress, erase: () => void) => Result | Promise<Result>,
): Promise<Result> {
  let nextAt = process.stderr.isTTY ? Date.now() + INTERVAL : Number.POSITIVE_INFINITY;
  let isShown = false;
  const erase = (): void => {
    if (isShown) printError(ERASE_LINE, '');
    isShown = false;
  };
  try {
    return await work((status) => {
      if (Date.now() < nextAt) return;
      nextAt = Date.now() + INTERVAL;
      isShown = true;
      printError(ERASE_LINE + printable(status()).slice(0, WIDTH), '');
    }, erase);
  } finally {
    erase();
  }
}
