// Puts the buttons and menus above the screen, and keeps them up to date.

import type { Screen } from '../tui/model/screen.js';
import type { Tui } from '../tui/tui.js';
import { type ButtonPlan, type ButtonState, menuPlans, rowPlans } from './button-plans.js';
import { elementOf, newButton, setText } from './elements.js';
import { closeMenusWhenLeft, Menu } from './menu.js';
import type { PageSession } from './page-session.js';
import type { BrowserScreen } from './screen.js';

/** Returns the function that brings them up to date. */
export function addButtons(page: PageSession, tui: Tui, screen: BrowserScreen): (shown?: Screen) => void {
  const updates: ((state: ButtonState) => void)[] = [];
  const stateOf = (shown = page.controller.screen()): ButtonState => {
    const { panels, showsChanges } = tui.measure(shown);
    return {
      ...shown.status,
      screen: shown,
      shownPanels: showsChanges ? [...panels, 'changes'] : panels,
      isOff: shown.status.state === 'power off',
      isInDemo: page.lesson !== undefined,
    };
  };
  const update = (shown?: Screen): void => {
    const state = stateOf(shown);
    document.body.classList.toggle('in-demo', state.isInDemo);
    for (const each of updates) each(state);
  };

  function buttonFor(plan: ButtonPlan, menu?: Menu): HTMLButtonElement {
    const { label, tip, className, isEnabled, isShown, isPressed } = plan;
    const button = newButton('', () => {
      // A button that is really disabled would lose the keyboard's focus.
      if (isEnabled && !isEnabled(stateOf())) return;
      const isByKey = document.activeElement === button;
      if (!plan.keepsMenuOpen) menu?.close();
      plan.action(stateOf());
      if (plan.focusesScreen) screen.takeKeyboard(isByKey);
      update();
    });
    if (tip) button.title = tip;
    if (className) button.className = className;
    updates.push((state) => {
      setText(button, typeof label === 'string' ? label : label(state));
      if (isEnabled) button.setAttribute('aria-disabled', String(!isEnabled(state)));
      if (isPressed) button.setAttribute('aria-pressed', String(isPressed(state) === true));
      if (isShown) button.hidden = !isShown(state);
    });
    return button;
  }

  for (const [id, plans] of Object.entries(rowPlans(page)))
    elementOf(id).append(...plans.map((plan) => buttonFor(plan)));
  for (const { label, items, isShown } of menuPlans(page, screen)) {
    const menu = new Menu(label);
    menu.list.append(...items.map((plan) => buttonFor(plan, menu)));
    elementOf('menus').append(menu.element);
    updates.push((state) => {
      if (isShown) menu.element.hidden = !isShown(state);
    });
  }
  closeMenusWhenLeft();
  return update;
}
