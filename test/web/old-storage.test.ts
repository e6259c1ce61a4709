// Disks in storage format 1. The format is written out here, apart from the page's code, so that it cannot drift with it.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { CHROMIUM } from '../support/browser.mjs';
import { soon, useChromium } from './visitor.js';

/** For every 256 blocks: each block that is not all zeros, as a u32 number, a u16 length and its bytes. */
function packedParts(image) {
  const parts = {};
  for (let block = 0; block < image.length / 1024; block++) {
    const data = image.subarray(block * 1024, (block + 1) * 1024);
    const length = 4 * Math.ceil((data.findLastIndex((byte) => byte !== 0) + 1) / 4);
    if (length === 0) continue;
    const header = Buffer.alloc(6);
    header.writeUInt32LE(block);
    header.writeUInt16LE(length, 4);
    parts[block >> 8] ??= [];
    parts[block >> 8].push(...header, ...data.subarray(0, length));
  }
  return parts;
}

/** A tab that has saved the image as an old page does, and holds its lock. */
async function oldTab({ context, path, write }, diskName, imageName) {
  fs.mkdirSync(path('old'), { recursive: true });
  write('old/p.html', '');
  const page = await context.newPage();
  await page.goto(pathToFileURL(path('old/p.html')).href);
  const image = fs.readFileSync(path(imageName));
  await page.evaluate(
    async ([name, blocks, parts]) => {
      await new Promise((resolve) => navigator.locks.request(name, () => new Promise(resolve)));
      const request = indexedDB.open(name, 1);
      request.onupgradeneeded = () => {
        for (const store of ['parts', 'geometry', 'owner']) request.result.createObjectStore(store);
      };
      await new Promise((resolve) => request.addEventListener('success', resolve));
      const transaction = request.result.transaction(['parts', 'geometry', 'owner'], 'readwrite');
      transaction.objectStore('owner').put(0.5, 'tab');
      transaction.objectStore('geometry').put({ blocks, layout: 'large' }, 'disk');
      for (const [part, bytes] of Object.entries(parts))
        transaction.objectStore('parts').put(new Uint8Array(bytes), Number(part));
      await new Promise((resolve) => transaction.addEventListener('complete', resolve));
    },
    [`xv6-sim: ${diskName}`, image.length / 1024, packedParts(image)],
  );
  return page;
}

describe.runIf(CHROMIUM)('a disk in storage format 1', () => {
  const visitor = useChromium();

  async function studentWithOldDisk(diskName) {
    const student = await visitor();
    student.xv6('mkfs', 'old.img', '--blocks', '2000');
    student.xv6('--image', 'old.img', '-c', 'fill big 600; echo mine > f');
    return { ...student, old: await oldTab(student, diskName, 'old.img') };
  }

  test('opens whole once the old tab has closed, and stays as it was for old pages', async () => {
    const { open, old, hash } = await studentWithOldDisk('new large');
    const tab = await open();
    expect(await tab.diskState()).toBe('Scratch disk, not kept: another tab has your disk open.');
    await tab.clickInList('earlier version', 'Delete');
    await tab.answer('Delete');
    await tab.list.getByText('another tab may be using it').waitFor();
    await old.close();
    await tab.reload();
    expect(await tab.diskState()).toBe('Your disk is kept in this browser.');
    await tab.download('opened.img');
    expect(hash('opened.img')).toBe(hash('old.img'));

    await tab.run('echo later >> f');
    await tab.reload();
    expect(await tab.run('cat f')).toEqual(['mine', 'later']);
    await tab.downloadEarlier('Kept by an earlier version of this page', 'listed.img');
    expect(hash('listed.img')).toBe(hash('old.img'));
    await tab.startAfresh();
    await tab.run('ls README');
    await tab.reload();
    expect(await tab.run('cat f')).toEqual(['cat: cannot open f']);
  });

  test('is found when the teacher has changed the image', async () => {
    const { open, old } = await studentWithOldDisk('0123456789abcdef'.repeat(4));
    await old.close();
    const tab = await open();
    expect(await tab.notice()).toBe(
      'This is a new disk. If you have used this page before, your files are under Earlier disks.',
    );
    await tab.click('Show earlier disks');
    await tab.list.getByText('Files: f, big').waitFor();
    await tab.openEarlier('Kept by an earlier version of this page, or by another page on this site');
    expect(await tab.run('cat f')).toEqual(['mine']);
    await tab.deleteEarlier('earlier version');
    await tab.reload();
    expect(await tab.run('cat f')).toEqual(['mine']);
    await soon(tab.earlierDisks).toEqual([]);
  });

  test("is stored under a name that depends only on the image's blocks", async () => {
    const { xv6, read, path } = await visitor();
    xv6('mkfs', 'task.img', '--blocks', '2000');
    xv6('page', 'p.html', '--image', 'task.img', '--force');
    const packed = Buffer.from(Object.values(packedParts(fs.readFileSync(path('task.img')))).flat());
    expect(/"diskName":"(\w+)"/.exec(read('p.html'))[1]).toBe(createHash('sha256').update(packed).digest('hex'));
  });
});
