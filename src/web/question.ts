// A question in the page. The browser's own `confirm` is never shown in a sandboxed iframe.

import { printable } from '../format/text.js';
import { newButton, newElement } from './elements.js';

/** Resolves with whether the reader chose the button called `action`. Esc and Cancel are a no. */
export function ask(question: string, explanation: string, action: string): Promise<boolean> {
  const cancel = newButton('Cancel', () => dialog.close());
  const agree = newButton(action, () => dialog.close('yes'));
  const dialog = newElement(
    'dialog',
    '',
    newElement('h2', '', printable(question)),
    newElement('p', '', printable(explanation)),
    // The first button gets the focus, so an Enter that was meant for the shell changes nothing.
    newElement('div', 'choices', cancel, agree),
  );
  dialog.setAttribute('role', 'alertdialog');
  dialog.setAttribute('aria-label', printable(`${question} ${explanation}`));
  document.body.appendChild(dialog).showModal();
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => {
      dialog.remove();
      resolve(dialog.returnValue === 'yes');
    });
  });
}
