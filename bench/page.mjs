// The page, measured in real Chromium.

import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { readerOf } from '../test/support/browser.mjs';
import { median } from './measure.mjs';

/** Each visit is the first, with a disk that is kept. `prompt` is the seconds from opening the file to the prompt. */
async function withPage(browser, file, work) {
  const context = await browser.newContext({ viewport: { width: 1366, height: 768 } });
  try {
    const tab = readerOf(await context.newPage());
    await tab.page.goto(pathToFileURL(file).href, { waitUntil: 'commit' });
    await tab.page.waitForFunction('document.body');
    const prompt = (await tab.waitFor(' idle ')) / 1000;
    for (const speed of ['auto', 'slow', 'real']) await tab.click(`Speed: ${speed}`);
    // Times are taken inside the page, from the moment at which the browser got the key.
    await tab.page.evaluate("addEventListener('keydown', (event) => { window.keyAt = event.timeStamp }, true)");
    const sinceKey = async (text) => (await tab.waitFor(text)) - (await tab.page.evaluate('keyAt'));
    return await work(tab, { prompt, sinceKey });
  } finally {
    await context.close();
  }
}

export function bigfileInPage(browser, file) {
  return withPage(browser, file, async (tab, { prompt, sinceKey }) => {
    await tab.enter('bigfile');
    return { seconds: (await sinceKey('bigfile done; ok')) / 1000, prompt };
  });
}

/** Milliseconds from a key to its echo, while bigfile runs flat out. */
export function keyLatencyInPage(browser, file) {
  return withPage(browser, file, async (tab, { sinceKey }) => {
    await tab.enter('bigfile; '.repeat(20));
    await tab.waitFor('│ ....');
    const delays = [];
    for (let typed = 1; typed <= 30; typed++) {
      await sleep(100 + ((typed * 37) % 50));
      const [delay] = await Promise.all([sinceKey(`› ${'z'.repeat(typed)}`), tab.page.keyboard.press('z')]);
      delays.push(delay);
    }
    return { median: median(delays), worst: Math.max(...delays) };
  });
}
