// What the buttons for links and disks do, and what they then say.

import { messageOf, plural } from '../format/text.js';
import type { Desk } from './desk.js';
import { readImageFile, readTreeFile } from './disk-files.js';
import { elementOf, newButton } from './elements.js';
import { addressOf } from './link.js';
import { clearNotice, showNotice, showProblem } from './notice.js';

export async function copyLink(desk: Desk): Promise<void> {
  const { link, flaw } = desk.currentLink();
  const field = Object.assign(document.createElement('input'), { value: addressOf(link), readOnly: true });
  field.setAttribute('aria-label', 'The link');
  // A page that is served without HTTPS has no clipboard.
  const isCopied = await navigator.clipboard?.writeText(field.value).then(
    () => true,
    () => false,
  );
  const done = isCopied ? 'The link is copied.' : 'Copy the link from this field.';
  if (flaw)
    showProblem(`${done} It cannot reproduce what you see, because ${flaw}. For one that can, start afresh.`, field);
  else showNotice(done, field);
  if (!isCopied) field.select();
}

export async function openImageFile(desk: Desk, file: File): Promise<void> {
  try {
    const [opened, earlier] = [await readImageFile(file), desk.disk];
    desk.changeDisk(opened, 'file');
    const undo = newButton('Undo', () => {
      desk.changeDisk(earlier, 'kept');
      clearNotice();
    });
    showNotice(`The disk is now a copy of ${file.name}.`, undo);
  } catch (error) {
    showProblem(`Cannot open ${file.name}: ${messageOf(error)}. Your disk is unchanged.`);
  }
}

export async function putOnDisk(desk: Desk, files: readonly File[]): Promise<void> {
  const what = files.length === 1 ? files[0].name : plural(files.length, 'file');
  try {
    const read = await Promise.all(files.map((file) => readTreeFile(file, desk.disk)));
    desk.putFiles(read);
    showNotice(`Put ${read.length === 1 ? `/${read[0].name}` : what} on the disk, and booted again.`);
  } catch (error) {
    showProblem(
      `Cannot put ${what} on the disk: ${messageOf(error).replace(/^cannot put .*?: /, '')}. Your disk is unchanged.`,
    );
  }
}

export function startAfresh(desk: Desk): void {
  if (!confirm('Start afresh? All your files on this disk will be lost.')) return;
  desk.startAfresh();
  clearNotice();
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

export function acceptDroppedFiles(desk: Desk): void {
  addEventListener('dragover', (event) => event.preventDefault());
  addEventListener('drop', (event) => {
    event.preventDefault();
    const files = [...(event.dataTransfer?.files ?? [])];
    if (files.length > 0) void putOnDisk(desk, files);
  });
}
