// Telling the reader whether their disk is kept, and stopping them from leaving one that is not.

import type { DiskKeeper, ScratchReason } from './disk-keeper.js';
import { showEarlierDisks } from './earlier-disks-dialog.js';
import { elementOf, newButton, setText } from './elements.js';
import { clearNotice, showNotice, showProblem } from './notice.js';
import type { PageSession } from './page-session.js';
import { ask } from './question.js';

const SCRATCH_REASONS: Record<ScratchReason, string> = {
  link: 'this is a link',
  'other tab': 'another tab has your disk open',
  'no storage': 'this browser refuses storage',
};

let shownWarning: string | undefined;

export function showDiskState(keeper: DiskKeeper): void {
  const state = describeState(keeper);
  setText(elementOf('disk-state'), state);
  // A low window has room for this line only if it is a warning.
  elementOf('disk-state').classList.toggle(
    'unexpected',
    keeper.scratchReason !== undefined && keeper.scratchReason !== 'link',
  );

  const failed =
    keeper.scratchReason === 'no storage' ? undefined : [keeper.open, ...keeper.unsaved].find(({ problem }) => problem);
  const warning = failed && describeFailure(failed === keeper.open, failed.problem ?? '');
  if (warning === shownWarning) return;
  if (warning) showProblem(warning);
  else if (shownWarning) clearNotice(shownWarning);
  shownWarning = warning;
}

function describeState({ open, scratchReason, unsaved }: DiskKeeper): string {
  const why = scratchReason && SCRATCH_REASONS[scratchReason];
  if (scratchReason !== 'no storage') {
    if (open.problem) return 'Your disk cannot be saved at the moment.';
    if (unsaved.some(({ problem }) => problem)) return 'An earlier disk is not saved.';
  }
  if (!why) return 'Your disk is kept in this browser.';
  const isKept = open.hasBeenSaved && !open.problem;
  return isKept ? `Scratch disk, kept under Earlier disks: ${why}.` : `Scratch disk, not kept: ${why}.`;
}

function describeFailure(isOpenDisk: boolean, problem: string): string {
  const [disk, remedy] = isOpenDisk
    ? ['Your disk', 'Download the image to keep your latest changes']
    : ['An earlier disk', 'Download it from Earlier disks'];
  return `${disk} cannot be saved: ${problem}. ${remedy}. The page keeps trying, and deleting an earlier disk may make room.`;
}

/** If the reader could expect to find their files and does not, says where they are. */
export function showStartingNotice(page: PageSession): void {
  const { open, earlier, openingProblem, hasLock, isKnownAtAddress } = page.keeper;
  const isNew = open.origin === 'new';
  if (!hasLock || (!isNew && isKnownAtAddress)) return;
  const show = newButton('Show earlier disks', () => void showEarlierDisks(page));
  const sources = earlier.all.map(({ source }) => source);
  if (openingProblem) {
    const fate = 'It is under Earlier disks, where you can download it. This is a new disk.';
    showProblem(`Your kept disk cannot be opened: ${openingProblem}. ${fate}`, show);
  } else if (sources.includes('earlier version')) {
    showNotice('This page has changed, and now has another disk. Your files are under Earlier disks.', show);
  } else if (isNew && sources.includes('unknown')) {
    showNotice('This is a new disk. If you have used this page before, your files are under Earlier disks.', show);
  }
}

/** Another link needs a new page, and that empties this one's memory. So does closing the tab. */
export function guardUnsavedDisks(keeper: DiskKeeper): void {
  let mayLeave = false;
  addEventListener('beforeunload', (event) => {
    if (!mayLeave && keeper.unsaved.some(({ problem }) => problem)) event.preventDefault();
  });
  addEventListener('hashchange', async ({ oldURL }) => {
    await keeper.saveAll();
    const loss = 'The browser has not saved your latest changes. To keep them, cancel and download the disk.';
    mayLeave = !keeper.unsaved.some(({ problem }) => problem) || (await ask('Leave this disk?', loss, 'Leave'));
    if (mayLeave) location.reload();
    else history.replaceState(null, '', oldURL);
  });
}
