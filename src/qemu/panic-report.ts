import { describeAddress, type ElfSymbol } from '../format/elf.js';
import { printable } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { checkDisk } from '../tools/fsck/index.js';
import { briefReport } from '../tools/fsck/text.js';
import { meaningOfPanic } from '../tools/panics.js';
import { storyLines } from '../watch/transaction.js';
import type { Watcher } from '../watch/watcher.js';

const TRANSACTIONS_SHOWN = 3;

/** The panic with the function that it came from, if the kernel printed an address before it. */
export function nameOfPanic(message: string, before: string, symbols: readonly ElfSymbol[]): string {
  const [, address] = /sepc=0x([\da-f]+).*\s+panic: [^\n]*\s*$/.exec(before) ?? [];
  const place = address && describeAddress(symbols, Number.parseInt(address, 16));
  return printable(`panic: ${message}${place ? `, in ${place}` : ''}`);
}

/** The first line is the panic. */
export function panicReport(panic: string, isAtBoot: boolean, watcher: Watcher, { store, volume }: Image): string {
  const meaning =
    meaningOfPanic(panic.replace(/^panic: /, '')) ??
    (isAtBoot ? 'see whether make qemu boots it, with a fresh fs.img' : undefined);
  const stories = watcher.stories(TRANSACTIONS_SHOWN);
  return [
    isAtBoot ? `${panic}, during boot` : panic,
    ...(meaning ? [meaning] : []),
    ...(stories.length > 0
      ? ['the last transactions:', ...stories.flatMap(storyLines)]
      : ['no transaction has been committed']),
    ...briefReport(checkDisk(store, volume)),
  ].join('\n');
}
