// The disk view in the page, in real Chromium, used with the mouse or a finger alone.

import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openImage, withImage } from '../../src/host/images/image-file.js';
import { CHROMIUM } from '../support/browser.mjs';
import { workspace } from '../support/command.js';
import { tamper } from '../support/disk.js';
import { ROOT } from '../support/paths.mjs';
import { soon, useChromium } from './visitor.js';

const PHONE = { viewport: { width: 390, height: 750 }, isMobile: true, hasTouch: true };

function damagedDisk() {
  const space = workspace();
  space.xv6('run', join(ROOT, 'images/damaged.sh'), '--image', 'damaged.img', '--no-log');
  return space;
}

/** Returns a function that hits the last letter of a text, and waits for what that should show. */
function fingerOn(tab, { hasTouch }) {
  return async (text, wanted) => {
    const point = await tab.pointAt(text, text.length - 1);
    await (hasTouch ? tab.page.touchscreen.tap(...point) : tab.page.mouse.click(...point));
    await soon(tab.screen).toMatch(wanted);
  };
}

describe.runIf(CHROMIUM)('the disk view in the page', () => {
  const visitor = useChromium();

  test.each([
    ['a laptop', {}],
    ['a phone', PHONE],
  ])('solves the exercise of the damaged disk on %s', async (_name, device) => {
    const tab = await (await visitor(['--image', 'damaged.img'], { space: damagedDisk(), ...device })).open();
    const hit = fingerOn(tab, device);
    /** Pages down until the text is on the screen. */
    async function scrollTo(text) {
      for (let screen = await tab.screen(); !screen.includes(text); screen = await tab.screen()) {
        const [position] = / \d+\/\d+ /.exec(screen);
        await hit('PgDn', new RegExp(`^(?!.*${position})`, 's'));
      }
    }
    await tab.waitFor(' idle ');
    await tab.click('Look at the disk');
    await tab.waitFor('→ 1 fault');

    // The entry of /essays is free, but block 34 still has a file with one link.
    await scrollTo('─ essays');
    await hit('─ essays', 'inode 40 (/essays): directory');
    await scrollTo('dirent 2');
    await soon(tab.screen).toMatch(/dirent 2 +inum 0 +free/);
    await hit('PgUp', '→ 34');
    await hit('→ 34', 'block 34: inodes 32–47');
    await soon(tab.screen).toMatch(/! dinode → 41 +no name: file, 1 link/);
    await hit('→ 41', 'inode 41 (no name): file');
    await hit('nlink', /▶! nlink +1.*27 bytes,.*cannot.*the root/s);

    // The text can be saved, and the repair gives it a name.
    await scrollTo('→ 109');
    await hit('→ 109', '"the only copy of my thesis\\n"');
    await tab.click('Repair disk');
    await soon(tab.notice).toContain('Repaired 1 fault');
    await soon(tab.screen).toContain('block 109: /lost+found/#41 block 0');
    await hit('f fsck', 'fsck: clean');
    expect(await tab.earlierDisks()).toEqual([expect.stringContaining('Before Repair disk')]);
  });

  test('leads to the fault on a disk that does not boot', async () => {
    const space = damagedDisk();
    withImage(openImage(space.path('damaged.img'), 'write'), (image) => tamper(image).inode(1, { type: 7 }));
    const tab = await (await visitor(['--image', 'damaged.img'], { space })).open('#show=fsck');
    await tab.waitFor('fsck: 2 faults');
    await fingerOn(tab, {})('is the root', /▶! type +7/);
  });

  test('opens from a block number in the log panel, and shows the newer version at a click', async () => {
    const tab = await (await visitor()).open('#run=mkdir+d&pause=6');
    const hit = fingerOn(tab, {});
    await tab.waitFor('KEEPS');
    await hit(' 1   34', /\+ dinode +→ 40 +free/);
    await hit('The log holds a newer', /\+ dinode +→ 40 +\/d: directory/);
    expect(await tab.link()).toContain('show=block%3A34');
  });

  test('a link to an unknown place gets a message', async () => {
    const tab = await (await visitor()).open('#show=/nowhere');
    await soon(tab.screen).toContain('cannot find /nowhere: no such file or directory');
  });
});
