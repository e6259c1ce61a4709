// What the buttons for disks do, and what they then say.

import { messageOf, plural } from '../format/text.js';
import { downloadImage, readImageFile, readTreeFile } from './disk-files.js';
import { elementOf, newButton } from './elements.js';
import type { KeptDisk } from './kept-disk.js';
import { clearNotice, showNotice, showProblem } from './notice.js';
import type { PageSession } from './page-session.js';
import { ask } from './question.js';
import { someOf, takenNames } from './root-names.js';

/** `isShown` is false in the past and in a trial. */
export function downloadDisk(page: PageSession, isShown: boolean): void {
  const warning = downloadImage(page.disk.store);
  if (warning) showProblem(warning);
  else if (!isShown) showNotice('The image is your real disk as it is now, and not the one that the screen shows.');
}

export function repair(page: PageSession): void {
  try {
    const earlier = page.keeper.open;
    const report = page.repair();
    if (report.clean) showNotice('fsck finds no fault, so nothing was changed.');
    else if (report.repaired)
      showNotice(`Repaired ${plural(report.faults.length, 'fault')}, and booted again.${whereIs(earlier)}`);
    else showProblem(`Some faults cannot be repaired. The console lists them.${whereIs(earlier)}`);
  } catch (error) {
    showProblem(`Cannot repair the disk: ${messageOf(error)}. Your disk is unchanged.`);
  }
}

export async function openImageFile(page: PageSession, file: File): Promise<void> {
  const { keeper } = page;
  try {
    const opened = keeper.adopt(await readImageFile(file), 'file');
    const earlier = keeper.open;
    keeper.replace(opened, `Replaced by ${file.name}`);
    const undo = newButton('Undo', () => {
      keeper.replace(earlier, `A copy of ${file.name}, put aside by Undo`);
      clearNotice();
    });
    showNotice(`The disk is now a copy of ${file.name}.${whereIs(earlier)}`, undo);
  } catch (error) {
    showProblem(`Cannot open ${file.name}: ${messageOf(error)}. Your disk is unchanged.`);
  }
}

export async function putOnDisk(page: PageSession, files: readonly File[]): Promise<void> {
  const what = files.length === 1 ? files[0].name : plural(files.length, 'file');
  try {
    const read = await Promise.all(files.map((file) => readTreeFile(file, page.disk)));
    const names = read.map(({ name }) => name);
    checkNames(names, page.bootNames);
    page.refuseIfBusy();
    const earlier = page.keeper.open;
    const taken = takenNames(page.disk, names).map((name) => `/${name}`);
    if (taken.length > 0 && !(await askToReplace(taken))) return;
    if (page.keeper.open !== earlier) throw new Error('another disk has been opened since you chose the files');
    page.putFiles(read, taken.length > 0 ? `Before Add file replaced ${someOf(taken)}` : undefined);
    const done = `Put ${names.length === 1 ? `/${names[0]}` : what} on the disk, and booted again.`;
    showNotice(taken.length > 0 ? done + whereIs(earlier) : done);
  } catch (error) {
    showProblem(
      `Cannot put ${what} on the disk: ${messageOf(error).replace(/^cannot put .*?: /, '')}. Your disk is unchanged.`,
    );
  }
}

function checkNames(names: readonly string[], bootNames: readonly string[]): void {
  for (const [i, name] of names.entries()) {
    if (bootNames.includes(name))
      throw new Error(`the machine needs /${name} to boot; give your file another name, and add it again`);
    if (names.indexOf(name) < i) throw new Error(`two of them would both be called /${name}`);
  }
}

function askToReplace(paths: readonly string[]): Promise<boolean> {
  const subject = paths.length === 1 ? 'this name' : 'these names';
  return ask(
    `Replace ${someOf(paths)}?`,
    `The disk already has ${subject}. The disk as it is now will be listed under Earlier disks.`,
    'Replace',
  );
}

export async function startAfresh(page: PageSession): Promise<void> {
  const fate = page.keeper.open.isWorthKeeping ? ' Your disk will be listed under Earlier disks.' : '';
  if (!(await ask('Start afresh?', `The machine will boot on a new copy of this page's disk.${fate}`, 'Start afresh')))
    return;
  const earlier = page.keeper.open;
  page.startAfresh();
  if (earlier.isWorthKeeping) showNotice(`This is a new disk.${whereIs(earlier)}`);
  else clearNotice();
}

/** A sentence for the end of a message, about the disk that has just been replaced. */
export function whereIs(replaced: KeptDisk): string {
  return replaced.isWorthKeeping ? ' The disk that you had is under Earlier disks.' : '';
}

/** Returns the function that opens the browser's dialog for this input element. */
export function chooseFiles(id: string, use: (files: File[]) => Promise<void>): () => void {
  const input = elementOf<HTMLInputElement>(id);
  input.addEventListener('change', () => {
    const files = [...(input.files ?? [])];
    // Otherwise choosing the same file again would be no change.
    input.value = '';
    if (files.length > 0) void use(files);
  });
  return () => input.click();
}

export function acceptDroppedFiles(page: PageSession): void {
  addEventListener('dragover', (event) => event.preventDefault());
  addEventListener('drop', (event) => {
    event.preventDefault();
    const files = [...(event.dataTransfer?.files ?? [])];
    // The reader is in the middle of a choice about the disk.
    if (document.querySelector('dialog[open]')) return;
    if (files.length > 0) void putOnDisk(page, files);
  });
}
