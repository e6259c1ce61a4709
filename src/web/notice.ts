// The line of the page that answers a button, or says what is wrong with a link or a file.

import { printable } from '../format/text.js';
import { elementOf, newButton, newElement } from './elements.js';

/** `extras` follow the text: a button, or a field with a link. */
export function showNotice(text: string, ...extras: HTMLElement[]): void {
  const notice = elementOf('notice');
  notice.className = '';
  notice.replaceChildren(
    newElement('span', '', printable(text)),
    ...extras,
    newButton('Close', () => clearNotice()),
  );
}

export function showProblem(text: string, ...extras: HTMLElement[]): void {
  showNotice(text, ...extras);
  elementOf('notice').className = 'problem';
}

/** With a `text`, only if that is still what it says. */
export function clearNotice(text?: string): void {
  const notice = elementOf('notice');
  if (text === undefined || notice.firstChild?.textContent === printable(text)) notice.replaceChildren();
}
