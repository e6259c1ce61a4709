// The list of earlier disks, where each can be opened, downloaded or deleted.

import { plural, printable } from '../format/text.js';
import { whereIs } from './disk-actions.js';
import { downloadImage } from './disk-files.js';
import type { EarlierDisk } from './earlier-disks.js';
import { elementOf, newButton, newElement, setText } from './elements.js';
import { describeStorageError } from './kept-disk.js';
import { showNotice } from './notice.js';
import type { PageSession } from './page-session.js';
import { ask } from './question.js';

export async function showEarlierDisks(page: PageSession): Promise<void> {
  const dialog = elementOf<HTMLDialogElement>('earlier-disks');
  const title = elementOf('earlier-disks-title');
  title.parentElement?.replaceChildren(
    title,
    newButton('Close', () => dialog.close()),
  );
  showFailure('');
  await page.keeper.saveAll();
  await drawList(page);
  if (!dialog.open) dialog.showModal();
}

async function drawList(page: PageSession): Promise<void> {
  const { earlier } = page.keeper;
  await earlier.refresh();
  const own = earlier.all.filter(({ source }) => source !== 'other page');
  const others = earlier.all.filter(({ source }) => source === 'other page');
  const listOf = (disks: readonly EarlierDisk[]): HTMLElement =>
    newElement('ul', '', ...disks.map((disk) => rowOf(page, disk)));
  setText(elementOf('earlier-disks-count'), describeCount(own));
  elementOf('earlier-disks-lists').replaceChildren(
    ...(own.length > 0 ? [listOf(own)] : []),
    ...(others.length > 0 ? [newElement('h3', '', 'Disks of other pages on this site'), listOf(others)] : []),
  );
}

function describeCount(disks: readonly EarlierDisk[]): string {
  if (disks.length === 0)
    return 'There are no earlier disks. When a disk with your work is replaced, it is listed here.';
  const unsaved = disks.filter(({ isUnsaved }) => isUnsaved).length;
  const kept = `This browser keeps ${plural(disks.length - unsaved, 'earlier disk')}`;
  const rest = unsaved > 0 ? `, and could not save ${unsaved} more` : '';
  return `${kept}${rest}. The page sets no limit, and deletes a disk only when you choose Delete.`;
}

function rowOf(page: PageSession, disk: EarlierDisk): HTMLElement {
  const files = newElement('p', 'detail');
  void disk.files().then(
    (names) => setText(files, names && printable(`Files: ${names}`)),
    (error) => setText(files, printable(`It cannot be opened: ${describeStorageError(error)}.`)),
  );
  const about = newElement('div', '', newElement('p', '', printable(disk.note)), files);
  if (disk.savedAt !== undefined) {
    const time = new Date(disk.savedAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
    about.append(newElement('p', 'detail', disk.isOpen ? 'Open in this tab' : `Last used: ${time}`));
  }
  if (disk.isUnsaved) about.append(newElement('p', 'problem', 'Not saved. Download it before you close this tab.'));

  const button = (label: string, action: () => Promise<void>): HTMLElement =>
    newButton(label, () => {
      showFailure('');
      action().catch((error) => {
        showFailure(`Cannot ${label.toLowerCase()} this disk: ${describeStorageError(error)}.`);
        return drawList(page);
      });
    });
  const download = button('Download', async () => showFailure(downloadImage((await disk.read()).store) ?? ''));
  const buttons = disk.isOpen
    ? [download]
    : [button('Open', () => open(page, disk)), download, button('Delete', () => askAndDelete(page, disk))];
  return newElement('li', '', about, newElement('div', 'choices', ...buttons));
}

async function open({ keeper }: PageSession, disk: EarlierDisk): Promise<void> {
  const dialog = elementOf<HTMLDialogElement>('earlier-disks');
  const next = await disk.load();
  // A second click, or Close, may have come while the disk was read.
  if (!dialog.open) return;
  const replaced = keeper.open;
  keeper.replace(next, 'Replaced by an earlier disk');
  dialog.close();
  showNotice(`The earlier disk is open.${whereIs(replaced)}`);
}

async function askAndDelete(page: PageSession, disk: EarlierDisk): Promise<void> {
  const files = await disk.files().catch(() => '');
  const warning = [
    `${disk.note}.`,
    files && `Files: ${files}.`,
    disk.mayBeInUse && 'Another page on this site may still use this disk.',
    'All its files will be lost, unless you have downloaded it. You cannot undo this.',
  ];
  if (!(await ask('Delete this disk?', warning.filter(Boolean).join(' '), 'Delete'))) return;
  await disk.delete();
  // There may be room now for a disk that could not be saved.
  await page.keeper.saveAll();
  await drawList(page);
  // The button that had the focus is gone.
  elementOf('earlier-disks').querySelector('button')?.focus();
}

function showFailure(text: string): void {
  const line = elementOf('earlier-disks-problem');
  setText(line, printable(text));
  if (text) line.scrollIntoView({ block: 'nearest' });
}
