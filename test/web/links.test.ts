// Links over several boots, into the past and onto the disk, and the links that the manual gives to teachers.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CHROMIUM } from '../support/browser.mjs';
import { ROOT } from '../support/paths.mjs';
import { soon, useChromium } from './visitor.js';

const MANUAL = readFileSync(join(ROOT, 'docs/page.md'), 'utf8');
/** A row of the manual's table has a link, and then in code the texts that its screen shows. */
const LECTURE_LINKS = [...MANUAL.matchAll(/^\|.*\| `(#[^`]+)` \|(.*)\|$/gm)].map(([, link, shows]) => [
  link,
  [...shows.matchAll(/`([^`]+)`/g)].map(([, text]) => text),
]);

describe.runIf(CHROMIUM)('a link', () => {
  const visitor = useChromium();
  /** Opens one link after another in the same tab, which is much quicker than a tab for each. */
  const follow = async (tab, link) => {
    await Promise.all([tab.page.waitForEvent('load'), tab.page.evaluate((hash) => location.assign(hash), link)]);
  };

  test('of the manual shows what the manual says', async () => {
    expect(LECTURE_LINKS.length).toBeGreaterThan(10);
    const tab = await (await visitor()).open();
    for (const [link, texts] of LECTURE_LINKS) {
      await follow(tab, link);
      expect(texts, link).not.toEqual([]);
      for (const text of texts) await soon(tab.screen).toContain(text);
      expect(await tab.page.locator('#notice').innerText(), link).toBe('');
    }
  });

  test('is copied as it was followed', async () => {
    const tab = await (await visitor()).open();
    for (const [link, sign] of [
      ['#run=mkdir+d&cut=6&boot&run=ls+d', /replayed 5 blocks.*\.\. +1 1 1024.* idle /s],
      ['#run=mkdir+d&cut=6&boot=2&run=ls+d', /▶ +2 +32 .*replayed.* paused /s],
      [
        '#run=mkdir+d&cut=6&boot&bootcut=2&boot&run=rm+d&pause=3',
        /^(?=.*LOSES).*next recovery will start again.*\$ rm d.* paused /s,
      ],
      ['#run=mkdir+d&back=7&show=inode%3A40', /inode 40: free.* past {2}write 5 /s],
      ['#run=mkdir+d&pause=8&back=0', / past {2}write 8 /],
    ]) {
      await follow(tab, link);
      await soon(tab.screen).toMatch(sign);
      expect(await tab.link()).toBe(link);
      expect(await tab.notice()).not.toContain('cannot');
    }
  });

  test('is made of a trial, and played again', async () => {
    const { open } = await visitor();
    const tab = await open();
    await tab.enter('mkdir d');
    await tab.enter('rm d');
    await tab.waitFor('transaction 3 · done');
    for (let i = 0; i < 16; i++) await tab.page.keyboard.press('Shift+ArrowLeft');
    await tab.waitFor(' past  write 6 ');
    await tab.click('Cut the power');
    expect(await tab.link()).toBe('#run=mkdir+d&cut=6');
    await tab.click('Boot');
    await tab.page.locator('#screen').click();
    await tab.enter('ls d');
    await tab.waitFor('1 1 1024');
    await tab.waitFor(' idle ');
    const link = await tab.link();
    expect(link).toBe('#run=mkdir+d&cut=6&boot&run=ls+d');

    const copy = await open(link);
    await copy.waitFor('1 1 1024');
    await copy.run('mkdir mine');
    await copy.click('Play the link again');
    await soon(copy.screen).toSatisfy((screen) => !screen.includes('mine') && /replayed 5.*1 1 1024/s.test(screen));
    expect(await copy.earlierDisks()).toEqual([expect.stringMatching(/played again.*mine/)]);
  });

  test('says what it never gets to', async () => {
    const tab = await (await visitor()).open();
    for (const [link, problem] of [
      ['#run=mkdir+d&pause=50', 'should pause after write 50, but its commands made only 12 writes.'],
      ['#run=ls&cut=1&boot', 'should cut the power after write 1, but its commands made only 0 writes.'],
      ['#run=crash+2;mkdir+d&cut=5', 'should cut the power after write 5, but the machine stopped after 2 writes.'],
      ['#run=mkdir+d&boot', 'should boot again, but it has no cut before that boot.'],
      ['#run=mkdir+d&cut=6&boot=7', 'should pause after write 7 of a recovery, but that boot made only 6 writes.'],
      ['#cut=1&boot&cut=2&cut=3', 'cannot be used: it has cut more than once in one boot'],
      ['#back=x', 'cannot be used: back must be a whole number, not "x"'],
    ]) {
      await follow(tab, link);
      expect(await tab.notice()).toBe(`This link ${problem}`);
    }
    await follow(tab, '#show=/nowhere');
    await soon(tab.screen).toMatch(/cannot find \/nowhere/);
  });
});
