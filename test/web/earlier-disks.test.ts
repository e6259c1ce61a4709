// No button destroys the only copy of a student's files.

import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { CHROMIUM } from '../support/browser.mjs';
import { workspace } from '../support/command.js';
import { compile, hasCompiler } from '../support/riscv.js';
import { smallDisk, soon, useChromium } from './visitor.js';

describe.runIf(CHROMIUM)('replacing a disk', () => {
  const visitor = useChromium();

  test('asks before it starts afresh, and keeps both disks whole and apart', async () => {
    const { open, xv6, hash, path } = await visitor(...smallDisk());
    const tab = await open();
    const [oldLine, newLine] = ['fill big 900; echo mine > f', 'mkdir d'];
    await tab.run(oldLine);
    await tab.click('Start afresh');
    await tab.answer('Cancel');
    expect(await tab.run('cat f')).toEqual(['mine']);
    await tab.startAfresh();
    await tab.run(newLine);
    await tab.reload();
    await tab.page.getByText('Earlier disks (1)').waitFor({ state: 'attached' });
    expect(await tab.earlierDisks()).toEqual(['Replaced by Start afresh | Files: f, big']);

    // No part of the larger old disk may show through in the new one.
    await tab.download('new.img');
    await tab.downloadEarlier('big', 'old.img');
    for (const name of ['expected-new.img', 'expected-old.img']) fs.copyFileSync(path('small.img'), path(name));
    xv6('--image', 'expected-new.img', '-c', newLine);
    xv6('--image', 'expected-old.img', '-c', oldLine);
    expect(['new.img', 'old.img'].map(hash)).toEqual(['expected-new.img', 'expected-old.img'].map(hash));

    await tab.openEarlier('big');
    expect(await tab.run('cat f')).toEqual(['mine']);
    await tab.reload();
    expect(await tab.run('cat f')).toEqual(['mine']);
    expect(await tab.earlierDisks()).toEqual(['Replaced by an earlier disk | Files: d']);
  });

  test.each([
    ['its note', (tab) => tab.earlierDisks()],
    ['its last work', () => {}],
  ])('saves %s at once, if a disk is replaced during the rest after a slow save', async (_, saveRest) => {
    const { open } = await visitor(...smallDisk());
    const tab = await open();
    // Each save seems to take an hour, so the rest after it does not end.
    await tab.page.evaluate(() => {
      const [now, { commit }] = [performance.now.bind(performance), IDBTransaction.prototype];
      let hours = 0;
      performance.now = () => now() + hours * 3_600_000;
      IDBTransaction.prototype.commit = function () {
        hours++;
        commit.call(this);
      };
    });
    await tab.run('mkdir one');
    await tab.run('mkdir two');
    await saveRest(tab);
    await tab.startAfresh();
    // Another tab sees only what the storage has.
    await soon((await open()).earlierDisks).toEqual(['Replaced by Start afresh | Files: two, one']);
  });

  test('lists no disk that the reader has not changed, and deletes one only when told to', async () => {
    const tab = await (await visitor()).open();
    await tab.run('ls README');
    await tab.startAfresh();
    expect(await tab.earlierDisks()).toEqual([]);
    for (const name of ['one', 'two']) {
      await tab.run(`mkdir ${name}`);
      await tab.startAfresh();
    }
    await tab.clickInList('one', 'Delete');
    expect(await tab.list.innerText()).toContain('This browser keeps 2 earlier disks. The page sets no limit');
    expect(await tab.answer('Cancel')).toContain('Files: one. All its files will be lost');
    await tab.deleteEarlier('two');
    await tab.reload();
    expect(await tab.run('ls two')).toEqual(['ls: cannot open two']);
    expect(await tab.earlierDisks()).toEqual(['Replaced by Start afresh | Files: one']);
    await tab.deleteEarlier('one');
    const partsLeft = await tab.page.evaluate(async () => {
      const result = (request) =>
        new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
      return result((await result(indexedDB.open('xv6-sim disks'))).transaction('parts').objectStore('parts').count());
    });
    expect(partsLeft).toBe(0);
  });

  test('opens an image, refuses a bad file, and has the old disk after Undo has gone', async () => {
    const { open, xv6, write } = await visitor();
    const tab = await open();
    await tab.run('echo mine > f');
    write('fs.img.gz', Buffer.of(0x1f, 0x8b, 8));
    await tab.choose('Open image', 'fs.img.gz');
    expect(await tab.notice()).toBe(
      'Cannot open fs.img.gz: it is compressed with gzip; unpack it with gunzip first. Your disk is unchanged.',
    );
    xv6('mkfs', 'other.img', '--layout', 'classic', '--blocks', '2000');
    xv6('--image', 'other.img', '-c', 'echo theirs > f');
    for (const [button, expected] of [
      ['Undo', 'mine'],
      ['Close', 'theirs'],
    ]) {
      await tab.choose('Open image', 'other.img');
      await tab.button('Undo').waitFor();
      await tab.click(button);
      await tab.run('ls f');
      await tab.reload();
      expect(await tab.run('cat f')).toEqual([expected]);
    }
    await tab.openEarlier('Replaced by other.img');
    expect(await tab.run('cat f')).toEqual(['mine']);
  });

  test('does not run on one disk the lines that were typed ahead for another', async () => {
    const tab = await (await visitor()).open();
    await tab.run('echo mine > f');
    await tab.startAfresh();
    await tab.enter('sleep 100000');
    await tab.enter('rm f');
    await tab.openEarlier('Files: f');
    expect(await tab.run('cat f')).toEqual(['mine']);
  });

  test("keeps a link's disk only if the reader has typed a change", async () => {
    const { open } = await visitor();
    const tab = await open('#run=mkdir+d&pause=5');
    await tab.waitFor(' paused ');
    await tab.click('Resume');
    await tab.waitFor(' idle ');
    await tab.run('ls d');
    expect(await tab.earlierDisks()).toEqual([]);
    await tab.run('echo mine > f');
    await soon(tab.diskState).toMatch(/^Scratch disk, kept under Earlier disks: this is a link\./);
    await tab.click('Go to my disk');
    await soon(() => tab.diskState().catch(() => '')).toBe('Your disk is kept in this browser.');
    expect(await tab.earlierDisks()).toEqual(['The scratch disk of a link | Files: f, d']);

    const link = await open('#log=off');
    await link.openEarlier('Files: f');
    await link.run('rm f');
    await link.earlierDisks();
    await tab.openEarlier('Files: f');
    expect(await tab.run('cat f')).toEqual(['mine']);
  });

  test('finds the disk of an earlier version of the page, and leaves other exercises alone', async () => {
    const { open, xv6, path } = await visitor();
    fs.mkdirSync(path('other'));
    xv6('page', 'other/p.html', '--layout', 'classic');
    const other = await open('', pathToFileURL(path('other/p.html')).href);
    await other.run('echo there > exercise');
    const tab = await open();
    await tab.run('echo mine > f');

    xv6('--image', 'new.img', '-c', 'mkdir task');
    xv6('page', 'p.html', '--image', 'new.img', '--force');
    await tab.reload();
    expect(await tab.notice()).toBe(
      'This page has changed, and now has another disk. Your files are under Earlier disks.',
    );
    await tab.page.getByText('Earlier disks (1)').waitFor({ state: 'attached' });
    expect(await tab.earlierDisks()).toEqual([
      'Kept by an earlier version of this page | Files: f',
      `${path('other/p.html')}: Your disk there | Files: exercise`,
    ]);
    await tab.clickInList('exercise', 'Delete');
    expect(await tab.answer('Delete')).toContain('Another page on this site may still use this disk.');
    await tab.list.getByText('Cannot delete this disk: another tab may be using it; close that tab first.').waitFor();
    await tab.openEarlier('exercise');
    await tab.run('rm exercise');
    await other.reload();
    expect(await other.run('cat exercise')).toEqual(['there']);

    await tab.openEarlier('Files: f');
    await tab.run('ls f');
    await tab.reload();
    expect(await tab.run('cat f')).toEqual(['mine']);
    expect(await tab.page.locator('#notice').innerText()).toBe('');

    // The page now starts as the other exercise does, and so shares its disk.
    await other.page.close();
    xv6('page', 'p.html', '--layout', 'classic', '--force');
    await tab.reload();
    expect(await tab.notice()).toMatch(/^This page has changed/);
  });

  test('lists a kept disk that cannot be opened, and can still download it', async () => {
    const { open, path } = await visitor(...smallDisk());
    const tab = await open();
    await tab.run('echo only-copy > f');
    await tab.earlierDisks();
    await tab.page.evaluate(async () => {
      const result = (request) =>
        new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
      const database = await result(indexedDB.open('xv6-sim disks'));
      const parts = database.transaction('parts', 'readwrite').objectStore('parts');
      const cursor = await result(parts.openCursor());
      // The first packed block is the superblock, which starts with the magic number.
      await result(cursor.update(cursor.value.fill(0, 6, 10)));
    });
    await tab.reload();
    expect(await tab.notice()).toMatch(/^Your kept disk cannot be opened: .*magic number\. It is under Earlier disks/);
    await tab.run('mkdir d');
    await tab.reload();
    await tab.clickInList('Files: f', 'Open');
    await tab.list.getByText(/^Cannot open this disk: .*magic number/).waitFor();
    await tab.downloadEarlier('Files: f', 'broken.img');
    expect(fs.readFileSync(path('broken.img')).includes('only-copy\n')).toBe(true);
    expect(await tab.run('ls d')).toHaveLength(2);
  });

  test('asks its questions in a sandboxed iframe', async () => {
    const { context, serve, write, path } = await visitor();
    fs.mkdirSync(path('notes'));
    write(
      'notes/p.html',
      '<link rel="icon" href="data:,"><iframe sandbox="allow-scripts" src="../p.html" width="1200" height="700"></iframe>',
    );
    const page = await context.newPage();
    await page.goto(`${await serve()}notes/p.html`);
    const frame = page.frameLocator('iframe');
    await frame.getByText('idle').first().waitFor();
    await frame.locator('#screen').click();
    await page.keyboard.type('mkdir mine; echo "made" it\n');
    await frame.getByText('made it').first().waitFor();
    await frame.getByRole('button', { name: 'Disk', exact: true }).click();
    await frame.getByRole('button', { name: 'Start afresh' }).click();
    await frame.getByRole('alertdialog').getByRole('button', { name: 'Start afresh' }).click();
    await frame.getByRole('button', { name: 'Disk', exact: true }).click();
    await frame.getByRole('button', { name: 'Earlier disks (1)' }).click();
    expect(await frame.getByRole('listitem').innerText()).toMatch(/Files: mine\s+Not saved/);
  });
});

describe.runIf(CHROMIUM)('adding a file', () => {
  const visitor = useChromium();

  test('puts a dropped file on the disk, or says why not', async () => {
    const tab = await (await visitor()).open();
    await tab.run('mkdir d');
    async function drop(name) {
      await tab.drop(name);
      await tab.page.locator('#notice', { hasText: new RegExp(`put /?${name} on`, 'i') }).waitFor();
      return tab.notice();
    }
    expect(await drop('a-very-long-name.txt')).toBe(
      'Cannot put a-very-long-name.txt on the disk: the name a-very-long-name.txt is over 14 bytes. Your disk is unchanged.',
    );
    expect(await drop('d')).toContain('the image has a directory of that name');
    for (const name of ['console', 'sh', 'init'])
      expect(await drop(name)).toBe(
        `Cannot put ${name} on the disk: the machine needs /${name} to boot; give your file another name, and add it again. Your disk is unchanged.`,
      );
    expect(await drop('notes')).toBe('Put /notes on the disk, and booted again.');
    await tab.enter('cat notes; cat');
    await tab.waitFor('dropped text');
    expect(await drop('late')).toContain('a command is still running');
  });

  test('asks before it replaces a name, and keeps the old file', async () => {
    const { open, write } = await visitor();
    const tab = await open();
    await tab.run('echo my work > notes');
    write('notes', 'theirs\n');
    write('extra', 'more\n');
    await tab.drop('notes');
    await tab.page.getByRole('alertdialog').waitFor();
    // An Enter that was meant for the shell is a no.
    await tab.page.keyboard.press('Enter');
    await tab.choose('Add file', 'extra', 'notes');
    expect(await tab.answer('Cancel')).toMatch(/^Replace \/notes\?/);
    expect(await tab.run('cat notes extra')).toEqual(['my work', 'cat: cannot open extra']);
    await tab.choose('Add file', 'extra', 'notes');
    await tab.answer('Replace');
    expect(await tab.run('cat notes extra')).toEqual(['theirs', 'more']);
    await tab.reload();
    expect(await tab.run('cat notes')).toEqual(['theirs']);
    await tab.openEarlier('Before Add file replaced /notes');
    expect(await tab.run('cat notes')).toEqual(['my work']);
  });

  test('sees a name that is committed, but still only in the log', async () => {
    const tab = await (await visitor()).open('#run=ln+README+notes&cut=3');
    await tab.waitFor('it is committed');
    await tab.drop('notes');
    expect(await tab.answer('Cancel')).toMatch(/^Replace \/notes\?/);
  });

  test.runIf(hasCompiler)("refuses the name of the page's program, and two files of one name", async () => {
    const space = workspace();
    space.write('hi.s', '_start: li a7, 2\necall\n');
    for (const name of ['_hi', '_twin']) compile(space.path('hi.s'), space.path(name), '-Wl,-N,-Ttext=0,-e,0');
    space.write('twin', 'text');
    const tab = await (await visitor(['--program', '_hi'], { space })).open();
    await tab.waitFor(' idle ');
    await tab.drop('hi');
    expect(await tab.notice()).toContain('the machine needs /hi to boot');
    await tab.choose('Add file', '_twin', 'twin');
    await soon(tab.notice).toContain('two of them would both be called /twin');
  });
});
