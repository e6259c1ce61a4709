// The page in real Chromium, for the tests and the benchmark.

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** The variable CHROMIUM names one that is not on the PATH. */
export const CHROMIUM =
  process.env.CHROMIUM ||
  NAMES.flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name))).find(
    existsSync,
  );

export async function launchChromium() {
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu', '--disable-quic'] });
}

const READ_SCREEN = `[...document.querySelectorAll('.xterm-rows > div')].map((row) => row.textContent).join('\\n')`;

/** What a reader can see and do in a tab. */
export function readerOf(page) {
  const screen = () => page.evaluate(`${READ_SCREEN}.trimEnd()`);
  /** It looks from inside the page, so that the benchmark does not time its own requests. */
  const waitFor = (text) =>
    page.evaluate(`new Promise((resolve) => {
      const look = () => ${READ_SCREEN}.includes(${JSON.stringify(text)}) && (observer.disconnect(), resolve(performance.now()));
      const observer = new MutationObserver(look);
      observer.observe(document.body, { subtree: true, childList: true, characterData: true });
      look();
    })`);
  return {
    page,
    screen,
    waitFor,
    /** The middle of a character on the screen: the one that is `offset` after the start of this text. */
    async pointAt(text, offset = 0) {
      const rows = (await screen()).split('\n');
      const row = rows.findIndex((each) => each.includes(text));
      if (row < 0) throw new Error(`the screen has no ${text}:\n${rows.join('\n')}`);
      const { x, y, width, height } = await page.locator('.xterm-screen').boundingBox();
      const rowCount = await page.locator('.xterm-rows > div').count();
      const columns = Math.max(...rows.map(({ length }) => length));
      return [x + ((rows[row].indexOf(text) + offset + 0.5) * width) / columns, y + ((row + 0.5) * height) / rowCount];
    },
    button: (name) => page.getByRole('button', { name, exact: true }),
    /** Opens the menu that has it, if it is in one. */
    async click(name) {
      // A tab in the background draws once a second, and each click waits for two frames.
      await page.bringToFront?.();
      const button = page.getByRole('button', { name, exact: true });
      const item = page.getByRole('button', { name, exact: true, includeHidden: true });
      const closedMenu = page.locator('.menu', { has: item }).locator('[aria-expanded=false]');
      if (!(await button.isVisible())) await button.or(closedMenu).first().waitFor();
      if (!(await button.isVisible())) await closedMenu.click();
      await button.click();
    },
    async enter(line) {
      await page.keyboard.type(line);
      await page.keyboard.press('Enter');
    },
  };
}
