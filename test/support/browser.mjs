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
  const screen = () => page.evaluate(READ_SCREEN);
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
    button: (name) => page.getByRole('button', { name, exact: true }),
    click: (name) => page.getByRole('button', { name, exact: true }).click(),
    async enter(line) {
      await page.keyboard.type(line);
      await page.keyboard.press('Enter');
    },
  };
}
