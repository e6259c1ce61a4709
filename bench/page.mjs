// The page, measured in real Chromium.

import { writeFileSync } from 'node:fs';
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

/** Lecture notes with ten frames, none of them lazy. The times are seconds until a frame has followed its link. */
export async function framesInNotes(browser, file) {
  const frame = `<iframe src="${pathToFileURL(file)}#run=mkdir+d&pause=5&embed=1" width="100%" height="480"></iframe>`;
  writeFileSync(`${file}.notes.html`, frame.repeat(10));
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  try {
    const start = performance.now();
    await page.goto(pathToFileURL(`${file}.notes.html`).href, { waitUntil: 'commit' });
    const secondsUntil = async (index) => {
      await page.frameLocator(`iframe >> nth=${index}`).getByText('Paused at write 5').waitFor();
      return (performance.now() - start) / 1000;
    };
    const times = [];
    for (let index = 0; index < 10; index++) times.push(await secondsUntil(index));
    await sleep(3000);
    const devtools = await page.context().newCDPSession(page);
    await devtools.send('Performance.enable');
    const busy = async () =>
      (await devtools.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration').value;
    const before = await busy();
    await sleep(5000);
    return { inSight: times[0], all: times[9], idleCpu: ((await busy()) - before) * 1000 };
  } finally {
    await page.close();
  }
}
