import { meaningOfPanic } from '../check/panics.js';
import { briefCheck } from '../disk-tools/fsck/text.js';
import { describeAddress, type ElfSymbol } from '../format/elf.js';
import { printable } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { summaryLines } from '../watch/transaction.js';
import type { Watcher } from '../watch/watcher.js';
import type { Xv6Folder } from './folder.js';

const TRANSACTIONS_SHOWN = 3;

/** The panic with the function that it came from, if the kernel printed an address before it. */
export function nameOfPanic(message: string, before: string, symbols: readonly ElfSymbol[]): string {
  const [, address] = /sepc=0x([\da-f]+).*\s+panic: [^\n]*\s*$/i.exec(before) ?? [];
  const place = address && describeAddress(symbols, Number.parseInt(address, 16));
  return printable(`panic: ${message}${place ? `, in ${place}` : ''}`);
}

/** The first line is the panic. */
export function panicReport(
  panic: string,
  isAtBoot: boolean,
  watcher: Watcher,
  image: Image,
  folder: Xv6Folder,
): string {
  const isIllegal = /kerneltrap/.test(panic) && folder.architectureAdvice;
  const meaning =
    (isIllegal ? `the kernel ${isIllegal}` : undefined) ??
    meaningOfPanic(panic.replace(/^panic: /, '')) ??
    (isAtBoot ? 'check that make qemu boots it, with a fresh fs.img' : undefined);
  const summaries = watcher.summaries(TRANSACTIONS_SHOWN);
  return [
    isAtBoot ? `${panic}, during boot` : panic,
    ...(meaning ? [meaning] : []),
    ...(summaries.length > 0
      ? ['the last transactions:', ...summaries.flatMap(summaryLines)]
      : ['no transaction has been committed']),
    ...briefCheck(image).lines,
  ].join('\n');
}
