// What `--kernel` prints when the kernel panics or hangs.

import type { KernelTrouble } from '../check/kernel-state.js';
import { isIllegalInstruction, panicLine } from '../check/panics.js';
import { hangLines, namesIn, panicLines } from '../check/trouble-text.js';
import type { Stop } from '../devices/events.js';
import { briefCheck } from '../disk-tools/fsck/text.js';
import { summaryLines } from '../watch/transaction.js';
import type { Watcher } from '../watch/watcher.js';
import type { Xv6Folder } from './folder.js';

const TRANSACTIONS_SHOWN = 3;

export function troubleStop(trouble: KernelTrouble, isAtBoot: boolean, watcher: Watcher, folder: Xv6Folder): Stop {
  const names = namesIn(watcher, folder.source.sourceLine);
  if (trouble.kind !== 'panic') return { reason: 'deadlock', status: 1, message: hangLines(trouble, names).join('\n') };

  const details = panicLines(trouble, names);
  const summaries = watcher.summaries(TRANSACTIONS_SHOWN);
  const lines = [
    `${panicLine(trouble)}${isAtBoot ? ', during boot' : ''}`,
    ...(folder.architectureAdvice && isIllegalInstruction(trouble) ? [`The kernel ${folder.architectureAdvice}.`] : []),
    ...(details.length === 0 && isAtBoot ? ['Check that make qemu boots it, with a fresh fs.img.'] : details),
    ...(summaries.length > 0
      ? ['the last transactions:', ...summaries.flatMap(summaryLines)]
      : ['no transaction has been committed']),
    ...briefCheck(watcher.diskInUse).lines,
  ];
  return { reason: 'panic', status: 70, message: lines.join('\n') };
}
