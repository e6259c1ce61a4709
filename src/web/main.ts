// The page starts here: it chooses the disk, and joins the screen, the keys and the buttons to the machine.

import { messageOf } from '../format/text.js';
import { forbidCompiling } from '../riscv/compiled-block.js';
import { Tui } from '../tui/tui.js';
import { addButtons } from './buttons.js';
import { Desk } from './desk.js';
import { acceptDroppedFiles } from './disk-actions.js';
import { elementOf, newButton, setText } from './elements.js';
import { KeptDisk } from './kept-disk.js';
import { listenToKeyboard, listenToScrolling } from './keyboard.js';
import { type PageLink, parseLink } from './link.js';
import { showProblem } from './notice.js';
import { BrowserScreen } from './screen.js';
import { readStartingState, type StartingState } from './starting-state.js';

const NO_LINK: PageLink = { run: [] };

function sayOfDisk(text: string): void {
  setText(elementOf('disk-state'), text);
}

function sayThatDiskIsScratch(why: string): void {
  sayOfDisk(`Scratch disk, not kept: ${why}.`);
}

function deskForLink(tui: Tui, start: StartingState): Desk {
  sayThatDiskIsScratch('this is a link');
  const leave = newButton('Go to my disk', () => location.assign('#'));
  elementOf('disk-state').append(' ', leave);
  try {
    const link = parseLink(location.hash);
    return new Desk(tui, start, link, start.newDisk(link.layout), 'new');
  } catch (error) {
    showProblem(`This link cannot be used: ${messageOf(error)}`);
    return new Desk(tui, start, NO_LINK, start.newDisk(), 'new');
  }
}

async function deskForKeptDisk(tui: Tui, start: StartingState): Promise<Desk> {
  const onScratchDisk = (why: string): Desk => {
    sayThatDiskIsScratch(why);
    return new Desk(tui, start, NO_LINK, start.newDisk(), 'new');
  };
  const kept = await KeptDisk.open(start.diskName).catch(() => 'refused' as const);
  if (kept === 'refused') return onScratchDisk('this browser refuses storage');
  if (!kept) return onScratchDisk('another tab has your disk open');

  kept.onLost = (reason) => {
    sayThatDiskIsScratch('saving it has failed');
    showProblem(`Your disk cannot be saved any more: ${reason}. Download the image to keep your latest changes.`);
  };
  try {
    const disk = await kept.load();
    sayOfDisk('Your disk is kept in this browser.');
    return new Desk(tui, start, NO_LINK, disk ?? start.newDisk(), disk ? 'kept' : 'new', kept);
  } catch (error) {
    const discard = newButton('Discard it', () => {
      if (confirm('All your files on the kept disk will be lost.')) void kept.erase().then(() => location.reload());
    });
    showProblem(`Your kept disk cannot be opened: ${messageOf(error)}.`, discard);
    return onScratchDisk('your kept disk cannot be opened');
  }
}

async function openPage(): Promise<void> {
  // The page's security policy would refuse it.
  forbidCompiling();
  const start = await readStartingState();
  const screen = new BrowserScreen(elementOf('screen'));
  const tui = new Tui(screen);
  screen.onResize = () => tui.startAfresh();
  const desk = location.hash ? deskForLink(tui, start) : await deskForKeptDisk(tui, start);
  const updateButtons = addButtons(desk);
  tui.onFrame = ({ status }) => updateButtons(status);
  updateButtons(desk.controller.screen().status);

  listenToKeyboard(screen.xterm, (key) => desk.controller.press(key));
  listenToScrolling(elementOf('screen'), (direction) => {
    const { controller } = desk;
    controller.press({ name: controller.screen().overlay ? direction : `page${direction}` });
  });
  acceptDroppedFiles(desk);
  addEventListener('hashchange', () => location.reload());
  // On a phone that would bring up the keyboard, over half of the screen.
  if (!matchMedia('(pointer: coarse)').matches) screen.xterm.focus();
}

openPage().catch((error) => showProblem(`The page cannot start in this browser: ${messageOf(error)}`));
