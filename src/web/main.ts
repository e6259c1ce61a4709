// The page starts here: it chooses the disk, and joins the screen, the keys and the buttons to the machine.

import { messageOf } from '../format/text.js';
import { forbidCompiling } from '../riscv/compiled-block.js';
import { Tui } from '../tui/tui.js';
import { addButtons } from './buttons.js';
import { acceptDroppedFiles } from './disk-actions.js';
import { DiskKeeper } from './disk-keeper.js';
import { guardUnsavedDisks, showDiskState, showStartingNotice } from './disk-state.js';
import { elementOf } from './elements.js';
import { listenToKeyboard, listenToScrolling } from './keyboard.js';
import { type PageLink, parseLink } from './link.js';
import { showProblem } from './notice.js';
import { PageSession } from './page-session.js';
import { BrowserScreen } from './screen.js';
import { readStartingState, type StartingState } from './starting-state.js';

const NO_LINK: PageLink = { run: [] };

function sessionForLink(tui: Tui, start: StartingState): PageSession {
  const follow = (link: PageLink): PageSession =>
    new PageSession(
      tui,
      start,
      link,
      DiskKeeper.forLink(start.diskName, () => start.newDisk(link.layout)),
    );
  try {
    return follow(parseLink(location.hash));
  } catch (error) {
    showProblem(`This link cannot be used: ${messageOf(error)}`);
    return follow(NO_LINK);
  }
}

async function openPage(): Promise<void> {
  // The page's security policy would refuse it.
  forbidCompiling();
  const start = await readStartingState();
  const screen = new BrowserScreen(elementOf('screen'));
  const tui = new Tui(screen);
  screen.onResize = () => tui.startAfresh();
  const page = location.hash
    ? sessionForLink(tui, start)
    : new PageSession(tui, start, NO_LINK, await DiskKeeper.forVisit(start.diskName, () => start.newDisk()));
  const { keeper } = page;
  const updateButtons = addButtons(page);
  tui.onFrame = ({ status }) => updateButtons(status);
  keeper.onChange = () => {
    showDiskState(keeper);
    updateButtons(page.controller.screen().status);
  };
  keeper.onChange();

  listenToKeyboard(screen.xterm, (key) => page.press(key));
  listenToScrolling(elementOf('screen'), (direction) => {
    const { controller } = page;
    controller.press({ name: controller.screen().overlay ? direction : `page${direction}` });
  });
  acceptDroppedFiles(page);
  guardUnsavedDisks(keeper);
  // On a phone that would bring up the keyboard, over half of the screen.
  if (!matchMedia('(pointer: coarse)').matches) screen.xterm.focus();
  await keeper.earlier.refresh();
  showStartingNotice(page);
}

openPage().catch((error) => showProblem(`The page cannot start in this browser: ${messageOf(error)}`));
