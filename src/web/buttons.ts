// The buttons above the screen.

import { LESSON_NAMES } from '../session/lessons.js';
import type { StatusView } from '../tui/model/controller.js';
import { chooseFiles, copyLink, openImageFile, putOnDisk, startAfresh } from './disk-actions.js';
import { downloadImage } from './disk-files.js';
import { showEarlierDisks } from './earlier-disks-dialog.js';
import { elementOf, newButton, setText } from './elements.js';
import type { PageSession } from './page-session.js';

interface ButtonState extends StatusView {
  readonly isInDemo: boolean;
  readonly isOff: boolean;
}

interface ButtonPlan {
  readonly label: string | ((state: ButtonState) => string);
  readonly action: () => void;
  /** The key that does the same. */
  readonly key?: string;
  readonly isEnabled?: (state: ButtonState) => boolean;
  readonly isShown?: (state: ButtonState) => boolean;
}

/** Returns the function that brings them up to date. */
export function addButtons(page: PageSession): (status: StatusView) => void {
  const press = (name: string) => () => page.controller.press({ name });
  const isOn = ({ isOff }: ButtonState): boolean => !isOff;
  const isOwn = ({ isInDemo }: ButtonState): boolean => !isInDemo;
  let showsDemos = false;
  const chooseDemo = (then: () => void) => () => {
    showsDemos = !showsDemos;
    then();
    update(page.controller.screen().status);
  };

  const rows: Record<string, readonly ButtonPlan[]> = {
    'machine-buttons': [
      {
        label: ({ state }) => (state === 'paused' ? 'Resume' : 'Pause'),
        key: 'Ctrl-S',
        action: press('ctrl-s'),
        isEnabled: isOn,
      },
      { label: 'Step', key: 'F6', action: press('f6'), isEnabled: isOn },
      { label: 'Run to commit', key: 'Ctrl-]', action: press('ctrl-]'), isEnabled: isOn },
      { label: 'Cut the power', key: 'Ctrl-X', action: press('ctrl-x'), isEnabled: isOn, isShown: isOwn },
      {
        label: 'Boot',
        key: 'Enter',
        action: () => page.controller.act((bench) => bench.boot()),
        isEnabled: ({ isOff }) => isOff,
        isShown: isOwn,
      },
      { label: ({ speed }) => `Speed: ${speed}`, key: 'F7', action: press('f7') },
      { label: 'Changes', key: 'F3', action: press('f3') },
      { label: 'History', key: 'Ctrl-R', action: press('ctrl-r') },
      { label: 'Demos', action: chooseDemo(() => {}) },
      { label: 'Help', key: 'Ctrl-G', action: press('ctrl-g') },
      { label: 'Copy link', action: () => void copyLink(page) },
    ],
    'disk-buttons': [
      { label: 'Check disk (fsck)', action: () => page.controller.act((bench) => bench.showFsck()) },
      { label: 'Download image', action: () => downloadImage(page.disk.store) },
      { label: 'Open image', action: chooseFiles('image-chooser', ([file]) => openImageFile(page, file)) },
      { label: 'Add file', action: chooseFiles('file-chooser', (files) => putOnDisk(page, files)) },
      { label: () => `Earlier disks (${page.keeper.earlier.count})`, action: () => void showEarlierDisks(page) },
      { label: 'Start afresh', action: () => void startAfresh(page) },
    ].map((plan) => ({ ...plan, isShown: isOwn })),
    'demo-buttons': [
      {
        label: 'Next',
        key: 'Space',
        action: () => page.controller.act(press('right')),
        isShown: ({ isInDemo }) => isInDemo,
      },
      { label: 'Leave the demo', action: () => page.leaveDemo(), isShown: ({ isInDemo }) => isInDemo },
      ...LESSON_NAMES.map((name) => ({
        label: `Demo: ${name}`,
        action: chooseDemo(() => page.startDemo(name)),
        isShown: () => showsDemos,
      })),
    ],
  };

  const buttons = Object.entries(rows).flatMap(([id, plans]) =>
    plans.map((plan) => {
      // A button that is really disabled would lose the keyboard's focus.
      const button = newButton('', () => button.getAttribute('aria-disabled') !== 'true' && plan.action());
      if (plan.key) button.title = plan.key;
      return { plan, button: elementOf(id).appendChild(button) };
    }),
  );
  function update(status: StatusView): void {
    const state = { ...status, isInDemo: page.demo !== undefined, isOff: status.state === 'power off' };
    for (const { plan, button } of buttons) {
      setText(button, typeof plan.label === 'string' ? plan.label : plan.label(state));
      button.setAttribute('aria-disabled', String(plan.isEnabled?.(state) === false));
      button.hidden = plan.isShown?.(state) === false;
    }
  }
  return update;
}
