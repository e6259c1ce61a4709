// The page's buttons and menus, as tables.

import { LESSON_NAMES, type LessonName } from '../session/lessons.js';
import type { PanelName, Screen, StatusView } from '../tui/model/screen.js';
import { copyLink, openInNewTab } from './copy-link.js';
import { chooseFiles, downloadDisk, openImageFile, putOnDisk, repair, startAfresh } from './disk-actions.js';
import { showEarlierDisks } from './earlier-disks-dialog.js';
import type { PageSession } from './page-session.js';
import type { BrowserScreen } from './screen.js';

export interface ButtonState extends StatusView {
  readonly screen: Screen;
  /** Those that the screen has room for. */
  readonly shownPanels: readonly (PanelName | 'changes')[];
  readonly isOff: boolean;
  readonly isInDemo: boolean;
}

type Test = (state: ButtonState) => boolean | undefined;

export interface ButtonPlan {
  readonly label: string | ((state: ButtonState) => string);
  readonly action: (state: ButtonState) => void;
  /** What it does, with the key that does the same. */
  readonly tip?: string;
  readonly className?: string;
  readonly isEnabled?: Test;
  readonly isShown?: Test;
  readonly isPressed?: Test;
  /** For what takes keys next, as the help takes Space. */
  readonly focusesScreen?: boolean;
  /** For what the reader may press several times. */
  readonly keepsMenuOpen?: boolean;
}

export interface MenuPlan {
  readonly label: string;
  readonly items: readonly ButtonPlan[];
  readonly isShown?: Test;
}

const DEMO_TITLES: Readonly<Record<LessonName, string>> = {
  crash: 'A power cut, and recovery',
  bigfile: 'Large files',
  symlinks: 'Symbolic links',
  reorder: 'A disk that reorders writes',
};

const PANEL_TITLES: readonly (readonly [PanelName, string])[] = [
  ['log', 'Log'],
  ['disk', 'Disk requests'],
  ['processes', 'Processes'],
  ['buffer cache', 'Buffer cache'],
  ['block map', 'Block map'],
];

const isInPresent: Test = ({ isPast, isTrial }) => !isPast && !isTrial;
const canStep: Test = ({ isOff, isTrial, isInDiskView }) => !isOff || isTrial || isInDiskView;

function presser(page: PageSession): (name: string) => () => void {
  return (name) => () => page.controller.act(() => page.controller.press({ name }));
}

/** By the id of the element that they go in. */
export function rowPlans(page: PageSession): Record<string, readonly ButtonPlan[]> {
  const press = presser(page);
  return {
    intro: [
      {
        label: 'Start the crash demo',
        className: 'primary start-demo',
        action: () => page.startDemo('crash'),
        focusesScreen: true,
      },
    ],
    'demo-buttons': [
      {
        label: 'Previous',
        tip: 'Go to the previous step of the demo (left arrow)',
        action: () => page.lesson?.act(() => page.lesson?.previousStep()),
        isEnabled: ({ screen }) => screen.lesson?.hasPrevious,
      },
      {
        label: 'Next',
        tip: 'Go to the next step of the demo (Space)',
        className: 'primary',
        action: () => page.lesson?.act(() => page.lesson?.nextStep()),
      },
      { label: 'Leave the demo', action: () => page.leaveDemo() },
    ],
    'machine-buttons': [
      { label: 'Back', tip: 'Go back by one write (Shift-Left)', className: 'back', action: press('shift-left') },
      {
        label: ({ isPast, isPaused }) => (isPast ? 'Present' : isPaused ? 'Resume' : 'Pause'),
        tip: 'Pause or resume the machine (Ctrl-S), or return to the present',
        className: 'pause',
        action: ({ isPast }) => (isPast ? page.controller.act((bench) => bench.returnToPresent()) : press('ctrl-s')()),
      },
      {
        label: 'Step',
        tip: 'Go forward by one write, and pause (F6)',
        className: 'step',
        action: press('f6'),
        isEnabled: canStep,
      },
      {
        label: ({ isOff }) => (isOff ? 'Boot' : 'Cut the power'),
        tip: 'Cut the power (Ctrl-X), or boot again (Enter). In the past, this is a trial on a scratch copy',
        className: 'power',
        action: ({ isOff }) => (isOff ? page.controller.act((bench) => bench.boot()) : press('ctrl-x')()),
        isEnabled: (state) => !state.isInDemo || !isInPresent(state),
      },
      {
        label: 'Leave trial',
        tip: 'Drop the trial, and return to the write where it began (Esc)',
        action: () => page.controller.act(() => page.controller.benches.leave()),
        isShown: ({ isTrial }) => isTrial,
      },
    ],
  };
}

export function menuPlans(page: PageSession, screen: BrowserScreen): MenuPlan[] {
  const press = presser(page);
  const isOwn: Test = ({ isInDemo }) => !isInDemo;
  const demos = LESSON_NAMES.map((name) => ({
    label: DEMO_TITLES[name],
    action: () => page.startDemo(name),
    focusesScreen: true,
  }));
  const ownDisk: ButtonPlan[] = [
    { label: 'Repair disk', action: () => repair(page), isEnabled: isInPresent },
    { label: 'Download image', action: (state) => downloadDisk(page, isInPresent(state) === true) },
    { label: 'Open image', action: chooseFiles('image-chooser', ([file]) => openImageFile(page, file)) },
    { label: 'Add file', action: chooseFiles('file-chooser', (files) => putOnDisk(page, files)) },
    { label: () => `Earlier disks (${page.keeper.earlier.count})`, action: () => void showEarlierDisks(page) },
    { label: 'Start afresh', action: () => void startAfresh(page) },
  ];
  const disk: ButtonPlan[] = [
    {
      label: ({ isInDiskView }) => (isInDiskView ? 'Close the disk view' : 'Look at the disk'),
      tip: 'Any file, inode or block (Ctrl-F)',
      action: () => page.controller.act(() => page.controller.toggleDiskView()),
      focusesScreen: true,
    },
    {
      label: 'Check disk (fsck)',
      tip: 'List the faults that fsck finds',
      action: () =>
        page.controller.act((bench) =>
          page.controller.browser ? page.controller.browser.goTo('fsck') : bench.showFsck(),
        ),
    },
    ...ownDisk.map((plan) => ({ ...plan, isShown: isOwn })),
    {
      label: 'Go to my disk',
      action: () => location.assign('#'),
      isShown: () => page.keeper.scratchReason === 'link' && !page.isEmbedded,
    },
  ];
  const view: ButtonPlan[] = [
    ...PANEL_TITLES.map(
      ([name, label]): ButtonPlan => ({
        label,
        action: () => page.controller.act(() => page.controller.panels.choose(name)),
        isPressed: ({ shownPanels }) => shownPanels.includes(name),
      }),
    ),
    {
      label: 'Changes',
      tip: 'What the transaction changes (F3)',
      action: press('f3'),
      isPressed: ({ shownPanels }) => shownPanels.includes('changes'),
    },
    {
      label: 'History',
      tip: 'The timeline as a list of transactions (Ctrl-R)',
      action: press('ctrl-r'),
      isPressed: (state) => state.screen.timeline?.history !== undefined,
      focusesScreen: true,
    },
    {
      label: 'Console only',
      tip: 'Ctrl-\\',
      action: press('ctrl-\\'),
      isPressed: (state) => state.screen.isConsoleWide,
    },
    { label: 'Larger text', action: () => screen.changeTextSize(1), keepsMenuOpen: true, className: 'group' },
    { label: 'Smaller text', action: () => screen.changeTextSize(-1), keepsMenuOpen: true },
    {
      label: 'Text that fits',
      action: () => screen.changeTextSize(undefined),
      isEnabled: () => screen.hasChosenTextSize,
    },
  ];
  const more: ButtonPlan[] = [
    { label: 'Copy link', action: () => void copyLink(page) },
    {
      label: 'Play the link again',
      action: () => page.playAgain(),
      isShown: () => page.keeper.scratchReason === 'link',
    },
    { label: 'Open in a new tab', action: () => openInNewTab(page), isShown: () => page.isEmbedded },
    {
      label: 'Finish the transaction',
      tip: 'Run until the transaction is installed and the log is empty, and pause (Ctrl-])',
      className: 'group',
      action: press('ctrl-]'),
      isEnabled: canStep,
    },
    { label: ({ speed }) => `Speed: ${speed}`, tip: 'F7', action: press('f7'), keepsMenuOpen: true },
    { label: 'Help', tip: 'Ctrl-G', action: press('ctrl-g'), focusesScreen: true },
  ];
  return [
    { label: 'Demos', items: demos, isShown: ({ isTrial }) => !isTrial && !page.isEmbedded },
    { label: 'Disk', items: disk },
    { label: 'View', items: view },
    { label: 'More', items: more },
  ];
}
