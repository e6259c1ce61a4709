// What `--kernel` prints when the kernel panics or hangs.

import type { Stop } from '../devices/events.js';
import { briefCheck } from '../disk-tools/fsck/text.js';
import type { KernelNames, KernelTrouble, PanicEvidence } from '../explain/kernel-state.js';
import { isIllegalInstruction, panicLine } from '../explain/panics.js';
import { hangLines, namesIn, panicLines } from '../explain/trouble-text.js';
import { printable } from '../format/text.js';
import { summaryLines } from '../watch/transaction.js';
import type { Watcher } from '../watch/watcher.js';
import type { EarlierDamage } from './earlier-damage.js';
import type { Xv6Folder } from './folder.js';

const TRANSACTIONS_SHOWN = 3;

export interface TroubledRun {
  readonly isAtBoot: boolean;
  readonly watcher: Watcher;
  readonly folder: Xv6Folder;
  readonly damage: EarlierDamage;
}

export function troubleStop(trouble: KernelTrouble, run: TroubledRun): Stop {
  const { watcher, folder, damage } = run;
  const changed = new Set<string>();
  const names = namesIn(watcher, (file, line) => {
    if (folder.source.hasChanged(file)) changed.add(file);
    return folder.source.sourceLine(file, line);
  });
  const details =
    trouble.kind === 'panic' ? describePanic(trouble, names, run) : [...hangLines(trouble, names), ...damage.lines()];
  const notes = [...changed].map((file) =>
    printable(`${file} has changed since the kernel was built, so its lines are not shown; run make in ${folder.path}`),
  );
  if (trouble.kind !== 'panic') return { reason: 'deadlock', status: 1, message: [...details, ...notes].join('\n') };

  const summaries = watcher.summaries(TRANSACTIONS_SHOWN);
  const lines = [
    ...details,
    ...notes,
    ...(summaries.length > 0
      ? ['the last transactions:', ...summaries.flatMap(summaryLines)]
      : ['no transaction has been committed']),
    ...briefCheck(watcher.diskInUse).lines,
  ];
  return { reason: 'panic', status: 70, message: lines.join('\n') };
}

function describePanic(panic: PanicEvidence, names: KernelNames, { isAtBoot, folder, damage }: TroubledRun): string[] {
  const heading = `${panicLine(panic)}${isAtBoot ? ', during boot' : ''}`;
  // The code that runs into damage is not at fault, so none of it is quoted.
  if (damage.canCause(panic, isAtBoot))
    return [
      `${heading}, on a disk that was damaged before boot`,
      ...damage.lines(panic),
      ...panicLines(panic, names, false),
    ];
  const details = panicLines(panic, names);
  return [
    heading,
    ...(folder.architectureAdvice && isIllegalInstruction(panic) ? [`The kernel ${folder.architectureAdvice}.`] : []),
    ...(details.length === 0 && isAtBoot ? ['Check that make qemu boots it, with a fresh fs.img.'] : details),
    ...damage.lines(),
  ];
}
