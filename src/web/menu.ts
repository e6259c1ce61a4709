// A button that opens a list of more buttons.

import { newButton, newElement } from './elements.js';

let openMenu: Menu | undefined;

export class Menu {
  readonly element: HTMLElement;
  readonly list = newElement('div', 'menu-list');
  private readonly button: HTMLButtonElement;

  constructor(label: string) {
    this.button = newButton(label, () => (openMenu === this ? this.close() : this.open()));
    this.button.className = 'menu-button';
    this.element = newElement('div', 'menu', this.button, this.list);
    this.list.setAttribute('role', 'group');
    this.list.setAttribute('aria-label', label);
    this.show(false);
    this.element.addEventListener('focusout', ({ relatedTarget }) => {
      if (relatedTarget instanceof Node && !this.element.contains(relatedTarget)) this.close();
    });
  }

  close(): void {
    if (openMenu !== this) return;
    openMenu = undefined;
    if (this.list.contains(document.activeElement)) this.button.focus();
    this.show(false);
  }

  /** Returns false for a key that the menu has no use for. */
  press(key: string): boolean {
    const items = [...this.list.querySelectorAll<HTMLElement>('button:not([hidden])')];
    const at = items.indexOf(document.activeElement as HTMLElement);
    if (key === 'Escape') this.close();
    else if (key === 'ArrowDown') items[(at + 1) % items.length].focus();
    else if (key === 'ArrowUp') items.at(at < 0 ? -1 : at - 1)?.focus();
    else return false;
    return true;
  }

  private open(): void {
    openMenu?.close();
    openMenu = this;
    this.show(true);
    // It opens towards the left, and must stay inside a small window.
    const { style } = this.list;
    style.translate = '';
    const { left, top } = this.list.getBoundingClientRect();
    style.translate = `${Math.max(0, 4 - left)}px`;
    style.maxHeight = `${innerHeight - top - 4}px`;
  }

  private show(isOpen: boolean): void {
    this.list.hidden = !isOpen;
    this.button.setAttribute('aria-expanded', String(isOpen));
  }
}

/** The focus may still be in the shell, so an open menu gets each key first. */
export function closeMenusWhenLeft(): void {
  const isInMenu = ({ target }: Event): boolean =>
    target instanceof Node && openMenu?.element.contains(target) === true;
  addEventListener('pointerdown', (event) => isInMenu(event) || openMenu?.close(), true);
  addEventListener('blur', () => openMenu?.close());
  addEventListener(
    'keydown',
    (event) => {
      if (openMenu?.press(event.key)) {
        event.preventDefault();
        event.stopPropagation();
      } else if (!isInMenu(event)) openMenu?.close();
    },
    true,
  );
}
