// Saving the disk in the browser, when all goes well and when it does not.

import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { CHROMIUM } from '../support/browser.mjs';
import { smallDisk, soon, useChromium } from './visitor.js';

const KEPT = 'Your disk is kept in this browser.';

/** Every later `put` into the store throws, until the page's `mendSaving` is called. */
const breakSaving = (tab, store = 'parts') =>
  tab.page.evaluate((store) => {
    const { put } = IDBObjectStore.prototype;
    window.mendSaving = () => Object.assign(IDBObjectStore.prototype, { put });
    IDBObjectStore.prototype.put = function (...args) {
      if (this.name === store) throw new Error('no room');
      return put.apply(this, args);
    };
  }, store);

/** What a browser sends when it puts a page in its back/forward cache, and takes it out. Playwright turns that cache off. */
const send = (tab, type) => tab.page.evaluate(`dispatchEvent(new PageTransitionEvent('${type}', { persisted: true }))`);

describe.runIf(CHROMIUM)('saving', () => {
  const visitor = useChromium();

  test('keeps the disk, and downloads exactly what the command makes from the same lines', async () => {
    const { open, xv6, hash } = await visitor();
    const tab = await open();
    const line = 'mkdir d; echo hi > d/f; ln -s d/f l; fill big 300; rm README';
    await tab.run(line);
    await tab.reload();
    expect(await tab.diskState()).toBe('Your disk is kept in this browser.');
    await tab.download('page.img');
    xv6('--image', 'command.img', '-c', line);
    expect(hash('page.img')).toBe(hash('command.img'));
  });

  test('has a prefix of the writes after a reload during bigfile', async () => {
    const { open, xv6 } = await visitor();
    const tab = await open();
    // The page pauses itself, because bigfile could end before a request from here arrives.
    const isPaused = tab.page.evaluate(
      () =>
        new Promise((resolve) => {
          const observer = new MutationObserver(() => {
            if (!document.querySelector('.xterm-rows').textContent.includes('.'.repeat(30))) return;
            observer.disconnect();
            resolve([...document.querySelectorAll('button')].find((button) => button.textContent === 'Pause').click());
          });
          observer.observe(document.body, { subtree: true, childList: true, characterData: true });
        }),
    );
    await tab.enter('bigfile');
    await isPaused;
    // The list saves the disk. How much more is saved after that depends on the speed of the computer.
    await tab.earlierDisks();
    await tab.click('Resume');
    await tab.reload();
    await tab.click('Check disk (fsck)');
    await tab.waitFor('fsck: clean');
    await tab.download('page.img');
    const blocks =
      Number(/^big\.file +2 40 (\d+)/.exec(xv6('--image', 'page.img', '-c', 'ls big.file').stdout)[1]) / 1024;
    expect(blocks).toBeGreaterThan(2900);
    xv6('--image', 'command.img', '-c', `fill big.file ${blocks}`);
    expect(xv6('diff', 'page.img', 'command.img')).toMatchObject({ status: 0 });
  });

  test("keeps what the page's own line has written", async () => {
    const tab = await (await visitor(['-c', 'echo visit >> visits; wc visits'])).open();
    await tab.waitFor('1 1 6 visits');
    await tab.reload();
    await tab.waitFor('2 2 12 visits');
  });

  test('commits nothing of a save that fails half-way', async () => {
    const { open, xv6, hash, leavingWarnings } = await visitor(...smallDisk());
    const tab = await open();
    await tab.run('mkdir before');
    await tab.reload();
    await tab.download('before.img');
    await breakSaving(tab);
    await tab.run('fill big 600');
    await soon(tab.diskState).toBe('Your disk cannot be saved at the moment.');
    // From now on, the first part of each save goes through, and the second throws.
    await tab.page.evaluate(() => {
      window.mendSaving();
      const [{ put }, begun] = [IDBObjectStore.prototype, new WeakSet()];
      IDBObjectStore.prototype.put = function (...args) {
        if (this.name === 'parts' && begun.has(this.transaction)) throw new Error('half');
        begun.add(this.transaction);
        return put.apply(this, args);
      };
    });
    await soon(tab.notice).toMatch(/^Your disk cannot be saved: half\. Download the image/);
    await tab.reload();
    expect(leavingWarnings).toHaveLength(1);
    await tab.download('after.img');
    expect(hash('after.img')).toBe(hash('before.img'));
    expect(xv6('fsck', 'after.img').status).toBe(0);
  });

  test('saves everything once the storage works again', async () => {
    const { open, leavingWarnings } = await visitor();
    const tab = await open();
    await tab.run('echo one > a');
    await breakSaving(tab);
    await tab.run('echo two > b');
    expect(await tab.notice()).toMatch(/^Your disk cannot be saved: no room\./);
    await tab.page.evaluate('void mendSaving()');
    await soon(tab.diskState).toBe(KEPT);
    expect(await tab.page.locator('#notice').innerText()).toBe('');
    await tab.reload();
    expect(await tab.run('cat a b')).toEqual(['one', 'two']);
    expect(leavingWarnings).toEqual([]);
  });

  test('saves the whole disk again if the storage is cleared during a visit', async () => {
    const { open, context, serve, hash } = await visitor(...smallDisk());
    const site = await serve();
    const tab = await open('', `${site}p.html`);
    await tab.run('fill big 600; echo one > a');
    const tools = await context.newCDPSession(tab.page);
    await tools.send('Storage.clearDataForOrigin', { origin: site.slice(0, -1), storageTypes: 'indexeddb' });
    await tab.run('rm a');
    await tab.earlierDisks();
    await tab.download('before.img');
    await tab.reload();
    await tab.download('after.img');
    expect(hash('after.img')).toBe(hash('before.img'));
  });

  test('loses no disk when the quota is full, and goes on after one is deleted', async () => {
    const { open, context, serve, write, xv6 } = await visitor();
    const site = await serve();
    // Chromium may count a save twice: as asked for, and as written so far. So a save that must succeed has room for
    // twice its size, and the third disk does not fit even once.
    const [quotaSize, sizes] = [10_500_000, { first: 4_600_000, second: 2_400_000, third: 3_700_000 }];
    for (const [name, outputLength] of Object.entries(sizes)) {
      // The browser compresses what it stores.
      write(name, createHash('shake256', { outputLength }).digest());
      xv6('mkfs', `${name}.img`, '--blocks', '6000');
      xv6('put', `${name}.img`, name);
    }
    const tools = await context.newCDPSession(await context.newPage());
    await tools.send('Storage.overrideQuotaForOrigin', { origin: site.slice(0, -1), quotaSize });
    const tab = await open('', `${site}p.html`);
    const earlierFiles = async () => (await tab.earlierDisks()).map((row) => row.replace(/.*Files: /, ''));
    for (const name of ['first', 'second']) {
      await tab.choose('Open image', `${name}.img`);
      await soon(tab.notice).toContain(`The disk is now a copy of ${name}.img.`);
      // The list waits for the save.
      await tab.earlierDisks();
    }
    await tab.choose('Open image', 'third.img');
    await soon(tab.notice).toMatch(/^Your disk cannot be saved: the browser's storage is full\./);
    expect(await earlierFiles()).toEqual(['second', 'first']);
    await tab.deleteEarlier('Files: first');
    await soon(tab.diskState).toBe(KEPT);
    await tab.reload();
    expect(await tab.run('ls third')).toEqual([expect.stringMatching(/^third +2 \d+ 3700000$/)]);
    expect(await earlierFiles()).toEqual(['second']);
  });

  test('saves the note of a replaced disk once', async () => {
    const tab = await (await visitor()).open();
    await tab.run('echo mine > f');
    await tab.reload();
    await tab.earlierDisks();
    await tab.page.evaluate(() => {
      const { put } = IDBObjectStore.prototype;
      window.notes = [];
      IDBObjectStore.prototype.put = function (value, key) {
        if (this.name === 'disks') window.notes.push(value.note);
        return put.call(this, value, key);
      };
    });
    await tab.startAfresh();
    await tab.earlierDisks();
    const notes = await tab.page.evaluate('notes');
    expect(notes.filter((note) => note.startsWith('Replaced'))).toEqual(['Replaced by Start afresh']);
  });

  test('holds a replaced disk in memory until it can be saved', async () => {
    const tab = await (await visitor()).open();
    await tab.waitFor(' idle ');
    await breakSaving(tab);
    await tab.run('echo mine > f');
    await tab.startAfresh();
    await soon(tab.diskState).toBe('An earlier disk is not saved.');
    expect(await tab.earlierDisks()).toEqual([
      'Replaced by Start afresh | Files: f | Not saved. Download it before you close this tab.',
    ]);
    await tab.page.evaluate('void mendSaving()');
    await soon(tab.diskState).toBe(KEPT);
    await tab.reload();
    await tab.openEarlier('Files: f');
    expect(await tab.run('cat f')).toEqual(['mine']);
  });

  test('does not bring back a deleted disk whose note could not be saved', async () => {
    const tab = await (await visitor()).open();
    await tab.run('mkdir unwanted');
    await tab.reload();
    await tab.earlierDisks();
    await breakSaving(tab, 'disks');
    await tab.startAfresh();
    await tab.deleteEarlier('unwanted');
    await tab.run('mkdir wanted');
    await tab.page.evaluate('void mendSaving()');
    await soon(tab.diskState).toBe(KEPT);
    await tab.reload();
    expect(await tab.earlierDisks()).toEqual([]);
  });

  test('works without storage, and asks before it leaves work behind', async () => {
    const { open, context, leavingWarnings } = await visitor();
    await context.addInitScript("IDBFactory.prototype.open = () => { throw new Error('denied') }");
    const tab = await open();
    expect(await tab.diskState()).toBe('Scratch disk, not kept: this browser refuses storage.');
    await tab.run('echo mine > f');
    await tab.startAfresh();
    await tab.openEarlier('Not saved');
    await tab.page.evaluate("location.hash = 'run=ls'");
    expect(await tab.answer('Cancel')).toMatch(/^Leave this disk\?/);
    expect(await tab.run('cat f')).toEqual(['mine']);
    expect(await tab.page.evaluate('location.hash')).toBe('');
    expect(await tab.diskState()).toBe('Scratch disk, not kept: this browser refuses storage.');
    await tab.reload();
    expect(leavingWarnings).toHaveLength(1);
  });

  test.each([
    ['with locks', ''],
    ['without locks', 'delete Navigator.prototype.locks'],
  ])('gives a second tab a scratch disk, and keeps its work apart, %s', async (_, script) => {
    const { open, context, serve } = await visitor();
    await context.addInitScript(script);
    const address = `${await serve()}p.html`;
    const first = await open('', address);
    await first.run('echo one > first');
    const second = await open('', address);
    expect(await second.diskState()).toBe('Scratch disk, not kept: another tab has your disk open.');
    await second.run('echo two > second');
    await soon(second.diskState).toBe('Scratch disk, kept under Earlier disks: another tab has your disk open.');
    expect(await second.earlierDisks()).toEqual([
      'The scratch disk of a second tab | Files: second | Open in this tab',
    ]);
    await first.reload();
    expect(await first.run('cat first; cat second')).toEqual(['one', 'cat: cannot open second']);

    // Both tabs now have this disk in memory, and both change it.
    await first.openEarlier('Files: second');
    await first.run('fill big 300; mkdir by-first');
    await second.run('mkdir by-second');
    await second.earlierDisks();
    await first.reload();
    expect(await first.run('cat second; ls by-second')).toEqual(['two', 'ls: cannot open by-second']);
    expect(await first.earlierDisks()).toEqual([
      'The scratch disk of a second tab | Files: by-second, second',
      'Replaced by an earlier disk | Files: first',
    ]);
  });

  test('keeps the work of a tab that was too busy to say that it has the disk', async () => {
    const { open, context } = await visitor();
    await context.addInitScript('delete Navigator.prototype.locks; BroadcastChannel.prototype.postMessage = () => {}');
    const first = await open();
    await first.run('mkdir shared');
    await first.earlierDisks();
    const second = await open();
    await second.run('mkdir second');
    await first.run('mkdir first');
    await soon(first.diskState).toBe('Scratch disk, kept under Earlier disks: another tab has your disk open.');
    await second.earlierDisks();
    await second.reload();
    expect(await second.run('ls first; rm second')).toEqual(['ls: cannot open first']);
    expect(await second.earlierDisks()).toEqual(['The scratch disk of a second tab | Files: first, shared']);
  });

  test('catches up with a later visit when Back wakes it', async () => {
    const { open } = await visitor();
    const tab = await open();
    await tab.run('echo 1 > first');
    await send(tab, 'pagehide');
    const later = await open('?again');
    await later.run('echo 2 > second');
    await send(later, 'pagehide');
    await send(tab, 'pageshow');
    await soon(tab.screen).not.toContain('echo 1');
    await tab.run('echo 3 > third');
    expect(await tab.diskState()).toBe(KEPT);
    await tab.reload();
    expect(await tab.run('cat first second third')).toEqual(['1', '2', '3']);
    expect(await tab.earlierDisks()).toEqual([]);

    // This one wakes while the disk is open elsewhere.
    await send(later, 'pageshow');
    await soon(later.diskState).toContain('another tab has your disk open');
    await later.run('echo 4 > fourth');
    expect(await later.earlierDisks()).toEqual([
      'The scratch disk of a second tab | Files: fourth, second, first | Open in this tab',
    ]);
    await tab.reload();
    expect(await tab.run('cat third fourth')).toEqual(['3', 'cat: cannot open fourth']);
  });

  test('goes on as it was when Back wakes it and nothing has changed', async () => {
    const { open } = await visitor();
    const tab = await open();
    await tab.run('echo 1 > first');
    await send(tab, 'pagehide');
    await send(tab, 'pageshow');
    await tab.run('echo 2 > second');
    await soon(tab.screen).toContain('echo 1');
    expect(await (await open()).diskState()).toContain('another tab has your disk open');
    await tab.reload();
    expect(await tab.run('cat first second')).toEqual(['1', '2']);
  });
});
