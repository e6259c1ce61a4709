// The page starts here: it chooses the disk, and joins the screen, the keys and the buttons to the machine.

import { messageOf } from '../format/text.js';
import { forbidCompiling } from '../riscv/compiled-block.js';
import { Tui } from '../tui/tui.js';
import { addButtons } from './buttons.js';
import { acceptDroppedFiles } from './disk-actions.js';
import { DiskKeeper } from './disk-keeper.js';
import { guardUnsavedDisks, showDiskState, showStartingNotice } from './disk-state.js';
import { elementOf } from './elements.js';
import { isFramed, whenInSight } from './frame.js';
import { listenToKeyboard, listenToScrolling } from './keyboard.js';
import { asksForEmbedding, NO_LINK, type PageLink, parseLink } from './link.js';
import { showProblem } from './notice.js';
import { PageSession } from './page-session.js';
import { listenToPointer } from './pointer.js';
import { BrowserScreen } from './screen.js';
import { ScreenReader } from './screen-reader.js';
import { readStartingState, type StartingState } from './starting-state.js';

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
    return follow({ ...NO_LINK, embed: asksForEmbedding(location.hash) ? '1' : undefined });
  }
}

async function openPage(): Promise<void> {
  const { classList } = document.body;
  classList.toggle('embedded', asksForEmbedding(location.hash));
  classList.toggle('from-link', location.hash !== '');
  classList.toggle('framed', isFramed);
  // The page's security policy would refuse it.
  forbidCompiling();
  const [start] = await Promise.all([readStartingState(), whenInSight()]);
  const screen = new BrowserScreen(elementOf('screen'));
  const tui = new Tui(screen);
  screen.onResize = () => tui.startAfresh();
  const page = location.hash
    ? sessionForLink(tui, start)
    : new PageSession(tui, start, NO_LINK, await DiskKeeper.forVisit(start.diskName, () => start.newDisk()));
  const { keeper } = page;
  const updateButtons = addButtons(page, tui, screen);
  const reader = new ScreenReader();
  tui.onFrame = (shown, { cursor, readings }) => {
    updateButtons(shown);
    if (cursor) screen.placeCursor(cursor.column, cursor.row);
    reader.show(shown, readings);
  };
  keeper.onChange = () => {
    showDiskState(keeper);
    updateButtons();
  };
  keeper.onChange();

  listenToKeyboard(screen.xterm, (key) => page.press(key));
  listenToPointer(screen, tui, (target) => page.controller.click(target));
  listenToScrolling(screen.element, (direction) => {
    // Until the reader has clicked in a frame, they are scrolling the notes around it.
    if (isFramed && !document.hasFocus()) return;
    const { controller } = page;
    controller.press({ name: controller.screen().overlay ? direction : `page${direction}` });
  });
  acceptDroppedFiles(page);
  guardUnsavedDisks(keeper);
  if (!isFramed) screen.takeKeyboard();
  await keeper.earlier.refresh();
  showStartingNotice(page);
}

openPage().catch((error) => showProblem(`The page cannot start in this browser: ${messageOf(error)}`));
