// A student with a browser profile of their own, and a page that the built command has written.

import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchChromium, readerOf } from '../support/browser.mjs';
import { workspace } from '../support/command.js';

/** For what the page shows only after the browser's storage has answered. */
export const soon = (read) => expect.poll(read, { timeout: 60_000 });

/** The arguments of `visitor` for a page whose disk, small.img, is quick to download. */
export function smallDisk() {
  const space = workspace();
  space.xv6('mkfs', 'small.img', '--blocks', '2000');
  return [['--image', 'small.img'], { space }];
}

/** Call in a `describe`. Returns the function that makes a visitor. */
export function useChromium() {
  let browser = null;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());

  /** At the end of the test, no tab may have had an error, used a dialog of the browser, or asked for anything but a page. */
  return async function visitor(flags = [], { space = workspace(), ...options } = {}) {
    expect(space.xv6('page', 'p.html', ...flags).stderr).toBe('');
    const context = await browser.newContext({ viewport: { width: 1366, height: 768 }, ...options });
    const [mishaps, leavingWarnings] = [[], []];
    context.on('weberror', (error) => mishaps.push(error.error().message));
    context.on('console', (message) => message.type() === 'error' && mishaps.push(message.text().slice(0, 200)));
    context.on('request', (request) => /\/p\.html|^blob:/.test(request.url()) || mishaps.push(request.url()));
    context.on('dialog', (dialog) => {
      (dialog.type() === 'beforeunload' ? leavingWarnings : mishaps).push(dialog.type());
      return dialog.accept();
    });
    onTestFinished(async () => {
      await context.close();
      expect(mishaps).toEqual([]);
    });
    return {
      ...space,
      context,
      leavingWarnings,
      /** A test takes out those that it has caused on purpose. */
      mishaps,
      async open(hash = '', address = pathToFileURL(space.path('p.html')).href) {
        const tab = tabOf(await context.newPage(), space);
        await tab.page.goto(address + hash);
        await tab.waitFor('╰');
        return tab;
      },
      /** Serves the workspace on this machine, and returns the address of its folder. */
      async serve() {
        const server = createServer(({ url }, response) =>
          response.setHeader('content-type', 'text/html').end(space.read(url.slice(1))),
        );
        await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
        onTestFinished(() => server.close());
        return `http://127.0.0.1:${server.address().port}/`;
      },
    };
  };
}

function tabOf(page, space) {
  const tab = readerOf(page);
  const buttonIn = (part, name) => part.getByRole('button', { name, exact: true });
  const list = page.getByRole('dialog', { name: 'Earlier disks' });
  const question = page.getByRole('alertdialog');

  /** Waits until the line has ended, and returns the console's lines that it printed. */
  async function run(line) {
    await page.bringToFront();
    const mark = `#${Math.random().toString().slice(2, 8)}`;
    // Key by key would draw a frame for each.
    await page.keyboard.insertText(`${line}; echo "${mark}" end`);
    await page.keyboard.press('Enter');
    await tab.waitFor(`${mark} end`);
    await tab.waitFor(' idle ');
    const rows = (await tab.screen()).split('\n').map((row) => row.split('│')[1]?.trim() ?? '');
    const end = rows.indexOf(`${mark} end`);
    const start = rows.findLastIndex((row, i) => i < end && row.endsWith('end')) + 1;
    return rows.slice(start, end).filter((row) => !row.startsWith('hint:'));
  }

  async function showList() {
    if (!(await list.isVisible())) await tab.click(/^Earlier disks \(/);
    await list.waitFor();
  }

  async function saveDownload(name, start) {
    const [file] = await Promise.all([page.waitForEvent('download'), start()]);
    await file.saveAs(space.path(name));
  }

  /** Returns the text of the question. */
  async function answer(choice) {
    const text = await question.getAttribute('aria-label');
    await buttonIn(question, choice).click();
    await question.waitFor({ state: 'detached' });
    return text;
  }

  async function clickInList(text, button) {
    await showList();
    await buttonIn(list.getByRole('listitem').filter({ hasText: text }), button).click();
  }

  return {
    ...tab,
    run,
    answer,
    list,
    clickInList,
    diskState: () => page.locator('#disk-state').innerText(),
    notice: () => page.locator('#notice span').innerText(),
    async reload() {
      await page.reload();
      await tab.waitFor(' idle ');
    },
    download: (name) => saveDownload(name, () => tab.click('Download image')),
    async choose(button, ...names) {
      const [chooser] = await Promise.all([page.waitForEvent('filechooser'), tab.click(button)]);
      await chooser.setFiles(names.map(space.path));
    },
    async drop(name) {
      const dataTransfer = await page.evaluateHandle((name) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File(['dropped text\n'], name));
        return transfer;
      }, name);
      await page.dispatchEvent('#screen', 'drop', { dataTransfer });
    },
    async link() {
      if (await tab.button('Close').count()) await tab.click('Close');
      await tab.click('Copy link');
      return new URL(await page.getByLabel('The link').inputValue()).hash;
    },
    async startAfresh() {
      await tab.click('Start afresh');
      await answer('Start afresh');
    },
    /** A line for each, without its time. */
    async earlierDisks() {
      await showList();
      const rows = await list.locator('li > :first-child').allInnerTexts();
      await buttonIn(list, 'Close').click();
      return rows.map((row) => row.replace(/\n+Last used.*/, '').replace(/\n+/g, ' | '));
    },
    async openEarlier(text) {
      await clickInList(text, 'Open');
      await list.waitFor({ state: 'hidden' });
    },
    async downloadEarlier(text, name) {
      await saveDownload(name, () => clickInList(text, 'Download'));
      await buttonIn(list, 'Close').click();
    },
    async deleteEarlier(text) {
      await clickInList(text, 'Delete');
      await answer('Delete');
      await list.getByRole('listitem').filter({ hasText: text }).waitFor({ state: 'detached' });
      await buttonIn(list, 'Close').click();
    },
  };
}
