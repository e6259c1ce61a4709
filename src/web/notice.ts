// The line of the page that answers a button, or says what is wrong with a link or a file.

import { printable } from '../format/text.js';
import { elementOf, newButton } from './elements.js';

/** `extras` follow the text: a button, or a field with a link. */
export function showNotice(text: string, ...extras: HTMLElement[]): void {
  const notice = elementOf('notice');
  const words = Object.assign(document.createElement('span'), { textContent: printable(text) });
  notice.className = '';
  notice.replaceChildren(words, ...extras, newButton('Close', clearNotice));
}

export function showProblem(text: string, ...extras: HTMLElement[]): void {
  showNotice(text, ...extras);
  elementOf('notice').className = 'problem';
}

export function clearNotice(): void {
  elementOf('notice').replaceChildren();
}
