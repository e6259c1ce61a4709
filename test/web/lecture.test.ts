// The page on a first visit, on a projector, in lecture notes, and for a screen reader.

import { mkdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { describe, expect, test } from 'vitest';
import { CHROMIUM, readerOf } from '../support/browser.mjs';
import { workspace } from '../support/command.js';
import { smallDisk, soon, useChromium } from './visitor.js';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

async function violationsIn(page) {
  await page.evaluate(`window.axe || (() => { ${AXE} }).call(window)`);
  const { violations } = await page.evaluate('axe.run()');
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 120)}`));
}

describe.runIf(CHROMIUM)('the page', () => {
  const visitor = useChromium();

  test('starts with a title, one row of controls and a way to the demo, and axe finds no violation', async () => {
    const tab = await (await visitor()).open();
    const { page } = tab;
    await tab.waitFor(' idle ');
    expect(await page.getByRole('heading', { level: 1 }).innerText()).toBe('xv6-sim');
    const buttons = page.getByRole('button');
    expect((await buttons.allInnerTexts()).join('|')).toBe(
      'Start the crash demo|Back|Pause|Step|Cut the power|Demos|Disk|View|More',
    );
    expect(await violationsIn(page)).toEqual([]);

    await tab.click('Start the crash demo');
    await page.keyboard.press('Space');
    await tab.waitFor('step 2 of 8');
    await tab.click('Previous');
    await tab.waitFor('step 1 of 8');
    await page.emulateMedia({ colorScheme: 'dark' });
    await tab.click('Back');
    await tab.click('Look at the disk');
    await tab.click('View');
    await tab.waitFor('superblock');
    expect(await violationsIn(page)).toEqual([]);
  });

  test('keeps the verdict of the log in sight in any small window, with a panel and a text size to choose', async () => {
    const tab = await (await visitor()).open('#run=mkdir+d&pause=5');
    const { page } = tab;
    const rows = () => page.locator('.xterm-rows > div').count();
    for (const [width, height] of [
      [844, 390],
      [844, 170],
      [390, 400],
      [390, 200],
      [512, 384],
    ]) {
      const before = await tab.screen();
      await page.setViewportSize({ width, height });
      await soon(tab.screen).toSatisfy((now) => now !== before && now.includes('LOSES') && now.includes(' paused '));
      expect((await page.locator('header').boundingBox()).height).toBeLessThan(width < 440 ? 66 : 36);
    }
    await soon(tab.screen).toMatch(/console · more panels: \[View\].*╭ log/s);
    await tab.click('Buffer cache');
    await soon(tab.screen).toMatch(/╭ buffer cache.*^ .*write-log.*LOSES/ms);
    const before = await rows();
    await tab.click('Larger text');
    await tab.click('Larger text');
    await soon(rows).toBeLessThan(before - 3);
    await page.reload();
    await tab.waitFor('LOSES');
    expect(await rows()).toBeLessThan(before - 3);
    expect(await violationsIn(page)).toEqual([]);
  });

  test('moves along the strip by a click or a drag, and opens a block by its number', async () => {
    const tab = await (await visitor()).open('#run=mkdir+d&back=1');
    const { mouse } = tab.page;
    await tab.waitFor(' past  write 11 ');
    await mouse.click(...(await tab.pointAt('┌2───◆', 5)));
    await tab.waitFor(' past  write 6 ');
    const [[x, y], [start]] = [await tab.pointAt('<<<<<>', 4), await tab.pointAt('<<<<<>', 1)];
    await mouse.move(x, y);
    await mouse.down();
    await tab.waitFor(' past  write 5 ');
    await mouse.move(start, y - 60, { steps: 3 });
    await tab.waitFor(' past  write 2 ');
    await mouse.move(1300, y);
    await mouse.up();
    await tab.waitFor(' past  write 12 ');
    await mouse.click(...(await tab.pointAt('108 directory /d', 1)));
    await soon(tab.screen).toMatch(/disk › block 108/);
    for (const sign of [/╭ console.* past /s, /^ idle /m]) {
      await tab.page.keyboard.press('Escape');
      await soon(tab.screen).toMatch(sign);
    }
  });

  test('keeps the real disk as it was, if the tab closes during a trial', async () => {
    const { open, hash } = await visitor(...smallDisk());
    const tab = await open();
    await tab.run('mkdir kept');
    await tab.download('before.img');
    await tab.page.keyboard.press('Shift+ArrowLeft');
    await tab.click('Cut the power');
    await tab.click('Boot');
    await tab.run('rm kept README; mkdir tried');
    await tab.page.close();
    const again = await open();
    await again.waitFor(' idle ');
    await again.download('after.img');
    expect(hash('after.img')).toBe(hash('before.img'));
  });

  test('names its own buttons in hints, and repairs a disk that does not boot', async () => {
    const space = workspace();
    space.xv6('mkfs', 'bad.img', '--blocks', '2000');
    // The link count of the root.
    space.bash('printf "\\0" | dd of=bad.img bs=1 seek=$((32 * 1024 + 64 + 6)) conv=notrunc');
    const tab = await (await visitor(['--image', 'bad.img'], { space })).open();
    const words = async () =>
      (await tab.page.getByRole('region', { name: 'console' }).textContent()).replaceAll(' ', '');
    await soon(words).toContain('theroothasalinkcountof0;[Disk›Checkdisk]liststhefaults');
    await tab.page.keyboard.press('Control+f');
    await tab.page.keyboard.press('f');
    await tab.waitFor('has a link count of 0');
    await tab.click('Repair disk');
    expect(await tab.notice()).toBe(
      'Repaired 1 fault, and booted again. The disk that you had is under Earlier disks.',
    );
    await tab.click('Close the disk view');
    await tab.run('fsck; put; crashtest; check; reboot');
    expect(await words()).toMatch(/Checkdisk\],orCtrl-F.*Addfile.*\[Back\].*nobuttonforit.*\[Cutthepower\]/);
    expect(await words()).not.toContain('quit');
    expect(await tab.earlierDisks()).toEqual([expect.stringContaining('Before Repair disk')]);
  });

  test('says that it is paused after Step at the prompt, and announces output, steps and cuts', async () => {
    const tab = await (await visitor()).open();
    const { page } = tab;
    const heard = async () => (await page.getByRole('log').locator('p').allTextContents()).join('\n');
    await tab.run('echo hello');
    await soon(heard).toMatch(/^hello$/m);
    await tab.click('Step');
    await tab.enter('mkdir d');
    await soon(tab.screen).toMatch(/\$ mkdir d.*The machine is paused\. \[Resume\] lets it run/s);
    await tab.click('Step');
    await soon(heard).toMatch(
      /Paused at write 1\. Block 3 was written: log slot 1: copy of 34\. A power cut now loses this transaction\.$/,
    );
    await soon(tab.screen).not.toContain('The machine is paused');
    expect(await page.getByRole('region', { name: 'log', exact: true }).locator('p').allTextContents()).toEqual(
      expect.arrayContaining(['phase: write-log', '1 34 inodes 32–47 +3 absorbed in the log']),
    );
    expect(await page.locator('main').ariaSnapshot()).not.toMatch(/[│╭─▂]/);
    await tab.click('Finish the transaction');
    await tab.waitFor('transaction 2 · done');
    await tab.click('Back');
    await soon(heard).toMatch(
      /In the past, at write 11\. A power cut here keeps the transaction\. Block 70 was written/,
    );
    await tab.click('Cut the power');
    await soon(heard).toMatch(/^power cut after write 11 .*^fsck: clean$/ms);
  });

  test('shows the text of an input method at the prompt, and turns the help with Space', async () => {
    const tab = await (await visitor([], { viewport: { width: 1000, height: 600 } })).open();
    const { page } = tab;
    await tab.waitFor(' idle ');
    await page.keyboard.type('echo ');
    await tab.waitFor('$ echo  ');
    const devtools = await page.context().newCDPSession(page);
    await devtools.send('Input.imeSetComposition', { text: 'にほ', selectionStart: 2, selectionEnd: 2 });
    const [x, y] = await tab.pointAt('$ echo ', 7);
    const distance = async () => {
      const box = await page.locator('.composition-view').boundingBox();
      return Math.hypot(box.x - x, box.y + box.height / 2 - y);
    };
    await soon(distance).toBeLessThan(8);
    await devtools.send('Input.insertText', { text: '日本' });
    await tab.waitFor('$ echo 日本');

    await tab.button('More').press('Enter');
    await tab.button('Help').press('Space');
    await tab.waitFor('help 1/');
    await page.keyboard.press('Space');
    await tab.waitFor('help 2/');
  });

  test('leaves the keyboard and the wheel to lecture notes until it is clicked, and says what a sandbox blocks', async () => {
    const { open, serve, write, path, context, mishaps } = await visitor(...smallDisk());
    const folder = await serve();
    const tab = await open('#run=mkdir+d&pause=5', `${folder}p.html`);
    await tab.waitFor('LOSES');
    await tab.click('Copy link');
    await tab.click('Copy iframe code');
    const code = await tab.page.getByLabel('The iframe code').inputValue();
    expect(code).toContain(`<iframe src="${folder}p.html#run=mkdir+d&amp;pause=5&amp;embed=1" title=`);

    const sandboxed = code.replace('<iframe', '<iframe sandbox="allow-scripts"');
    mkdirSync(path('notes'));
    write('notes/p.html', `<link rel=icon href=data:,>${sandboxed}<div style="height: 5000px"></div>`);
    const notes = await context.newPage();
    await notes.goto(`${folder}notes/p.html`);
    const frame = readerOf(notes.frames()[1]);
    await frame.waitFor('LOSES');
    expect((await frame.page.locator('header').boundingBox()).height).toBeLessThan(44);
    const scrolled = () => notes.evaluate('scrollY');
    await notes.keyboard.press('ArrowDown');
    await soon(scrolled).toBe(40);
    await notes.mouse.move(300, 200);
    await notes.mouse.wheel(0, 100);
    await soon(scrolled).toBe(140);
    await notes.mouse.click(300, 200);
    await notes.keyboard.press('F6');
    await frame.waitFor('KEEPS');
    await notes.evaluate('scrollTo(0, 0)');

    const notice = () => frame.page.locator('#notice span').innerText();
    await frame.click('Download image');
    await soon(notice).toMatch(/the sandbox of this frame has blocked the download/);
    await frame.click('Open in a new tab');
    await soon(notice).toMatch(/^The sandbox of this frame, or the browser, blocks new tabs/);
    await soon(() => mishaps).toEqual([expect.stringMatching(/^Blocked opening/)]);
    mishaps.length = 0;
  });
});
