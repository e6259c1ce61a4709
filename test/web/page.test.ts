// The page's screen, keys, buttons and links, in real Chromium.

import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { CHROMIUM } from '../support/browser.mjs';
import { workspace } from '../support/command.js';
import { compile, hasCompiler } from '../support/riscv.js';
import { soon, useChromium } from './visitor.js';

describe.runIf(CHROMIUM)('the page', () => {
  const visitor = useChromium();

  test('runs what is typed, with editing and completion', async () => {
    const tab = await (await visitor()).open();
    await tab.waitFor(' idle ');
    for (const key of [...'wc REAX', 'Backspace', 'Tab', 'Enter']) await tab.page.keyboard.press(key);
    await tab.waitFor('$ wc README');
    await tab.waitFor(' README  ');
    await tab.run('echo héllo wörld');
    await soon(tab.screen).toContain('│ héllo wörld ');
  });

  test('shows only keys that reach it, and its buttons work from the keyboard', async () => {
    const tab = await (await visitor()).open();
    expect((await tab.screen()).split('\n').find((row) => row.includes('^G help'))).toMatch(
      /\^S pause {2}F6 step {2}Shift-← back {2}\^F disk {2}\^\] finish {2}F3 changes {2}\^R history {2}F7 speed .* \^G help *$/,
    );
    await tab.page.keyboard.press('F7');
    await tab.waitFor(' slow ');
    await tab.page.keyboard.press('Shift+Tab');
    expect(await tab.page.evaluate('document.activeElement.textContent')).toBe('More');
    for (const key of ['Enter', 'ArrowUp', 'Enter']) await tab.page.keyboard.press(key);
    await tab.waitFor('pause and resume');
    expect(await tab.screen()).not.toMatch(/\^[NTWQV]/);
  });

  test.each([
    [5, 'LOSES', 'it is not committed', 'ls: cannot open d'],
    [6, 'KEEPS', 'it is committed', 'recovery: replayed 5 blocks'],
  ])('steps to write %i of mkdir, where a cut %s it', async (writes, fate, verdict, afterBoot) => {
    const tab = await (await visitor()).open();
    await tab.waitFor(' idle ');
    await tab.click('Pause');
    await tab.enter('mkdir d');
    for (let i = 0; i < writes; i++) await (i % 2 ? tab.click('Step') : tab.page.keyboard.press('F6'));
    await tab.waitFor(` ${9 + writes} writes`);
    await soon(tab.screen).toContain(`a power cut now ${fate}`);
    await tab.click('Cut the power');
    await tab.waitFor('fsck: clean');
    await soon(tab.screen).toContain(`power cut after write ${writes} `);
    await soon(tab.screen).toContain(verdict);
    await tab.click('Boot');
    await tab.click('Resume');
    await tab.run('ls d');
    await soon(tab.screen).toContain(afterBoot);
  });

  test('makes a link that leads to the same write, and leaves the kept disk alone', async () => {
    const { open } = await visitor();
    const tab = await open();
    await tab.enter("echo 'a&b #c' > x");
    await tab.waitFor('transaction 4 · done');
    await tab.click('Pause');
    await tab.enter('mkdir d');
    await tab.click('Finish the transaction');
    await tab.waitFor('transaction 5 · done');
    await tab.enter('rm x');
    await tab.click('Step');
    await tab.waitFor(' 44 writes');
    const link = await tab.link();
    expect(link).toBe('#run=echo+%27a%26b+%23c%27+%3E+x&run=mkdir+d&run=rm+x&pause=35');
    expect(await tab.notice()).not.toContain('cannot');

    const copy = await open(link);
    await copy.waitFor(' paused ');
    expect(await copy.diskState()).toContain('Scratch disk, not kept: this is a link.');
    await tab.click('Close');
    await expect.poll(async () => (await copy.screen()) === (await tab.screen()), { timeout: 60_000 }).toBe(true);
    await copy.click('Resume');
    await copy.run('mkdir only-here');
    await tab.reload();
    await tab.run('ls only-here; cat x');
    await soon(tab.screen).toMatch(/ls: cannot open only-here.*│ a&b #c /s);
  });

  test.each([
    ['#run=mkdir+d&pause=0', ' paused ', /\$ mkdir d.* 9 writes/s],
    ['#run=mkdir+d&cut=6', ' power off ', /power cut after write 6 .*fsck: clean/s],
    ['#run=mkdir+d&cut=9&log=off', ' power off ', /fsck: 2 faults/],
    ['#run=bigfile&layout=classic&speed=max&seed=3', 'file is too small', /wrote 268 blocks.* max /s],
    ['#demo=symlinks', 'symlinks · step 1 of', /Space next/],
  ])('follows the link %s', async (link, sign, expected) => {
    const tab = await (await visitor()).open(link);
    await tab.waitFor(sign);
    await soon(tab.screen).toMatch(expected);
    const parameters = (hash) => hash.slice(1).split('&').sort();
    if (!link.includes('bigfile')) expect(parameters(await tab.link())).toEqual(parameters(link));
  });

  test('says when a link cannot reproduce the state', async () => {
    const tab = await (await visitor()).open();
    const flaw = async () => {
      await tab.link();
      return (await tab.notice()).replace(/.*because | For one that can.*/g, '');
    };
    await tab.enter('sleep 1 &');
    await tab.waitFor(' 0.1');
    await tab.run('ls README');
    expect(await flaw()).toBe('a line was typed while a background job was running.');
    await tab.enter('cat');
    await tab.waitFor('cat  waits for input');
    await tab.page.keyboard.press('Control+c');
    expect(await flaw()).toBe('a command was ended with Ctrl-C or Ctrl-D.');
    await tab.run('mkdir d');
    await tab.reload();
    expect(await flaw()).toBe('this disk was kept from an earlier visit.');
  });

  test.each([
    ['#pause=-1', 'pause must be a whole number, not "-1"'],
    ['#run=ls&pause=1&cut=2', 'it has both pause and cut'],
    ['#spede=max', 'it has the unknown parameter "spede"; did you mean speed?'],
    ['#demo=<img src=x>', 'demo must be one of crash, bigfile, symlinks, reorder, not "<img src=x>"'],
  ])('explains the bad link %s, and runs none of it', async (link, problem) => {
    const tab = await (await visitor()).open(link);
    await tab.waitFor(' idle ');
    expect(await tab.notice()).toBe(`This link cannot be used: ${problem}`);
    expect(await tab.screen()).not.toContain('$ ls');
  });

  test('treats the text of a link, a line and a name as text', async () => {
    const markup = '</script><img src=x>\x1b[2J';
    const { open, write } = await visitor(['-c', `echo '${markup}'`]);
    for (const tab of [await open(), await open(`#run=${encodeURIComponent(`echo '${markup}'`)}`)]) {
      await tab.waitFor('│ </script><img src=x>^[[2J');
      write('<img src=x>', '');
      await tab.choose('Add file', '<img src=x>');
      expect(await tab.notice()).toBe('Put /<img src=x> on the disk, and booted again.');
      expect(await tab.page.locator('img').count()).toBe(0);
    }
  });

  test('carries a damaged disk, apart from the disks of other pages', async () => {
    const space = workspace();
    space.xv6('--image', 'bad.img', '--no-log', '--crash-after', '9', '-c', 'mkdir d');
    const { open, xv6, path } = await visitor(['--image', 'bad.img'], { space });
    const tab = await open();
    await tab.click('Check disk (fsck)');
    await tab.waitFor('fsck: 2 faults');
    expect(await (await open('#layout=classic')).notice()).toContain(
      'the disk of this page has the large layout, not classic',
    );
    fs.mkdirSync(path('other'));
    xv6('page', 'other/p.html');
    const other = await open('', pathToFileURL(path('other/p.html')).href);
    await other.click('Check disk (fsck)');
    await other.waitFor('fsck: clean');
    expect(await other.diskState()).toBe('Your disk is kept in this browser.');
  });

  test.runIf(hasCompiler)('carries a RISC-V program, whose hot loop runs without eval', async () => {
    const space = workspace();
    const call = (number) => `li a7, ${number}\necall\n`;
    space.write(
      'hi.s',
      `_start: li t0, 1000000\nloop: addi t0, t0, -1\nbnez t0, loop\nli a0, 1\nla a1, text\nli a2, 11\n${call(16)}li a0, 0\n${call(2)}text: .ascii "from RISCV\\n"\n`,
    );
    compile(space.path('hi.s'), space.path('_hi'), '-Wl,-N,-Ttext=0,-e,0');
    const tab = await (await visitor(['--program', '_hi', '-c', 'hi'], { space })).open();
    await tab.waitFor('│ from RISCV');
    await soon(tab.screen).toContain('$ hi');
  });

  test('comes back from a demo, and boots again after exit', async () => {
    const tab = await (await visitor()).open();
    await tab.run('echo mine');
    await tab.click('A power cut, and recovery');
    await tab.click('Next');
    await tab.waitFor('crash · step 2 of');
    await tab.click('Leave the demo');
    await tab.waitFor('│ mine');
    await tab.enter('exit');
    await tab.waitFor(' power off ');
    await tab.click('Boot');
    await tab.run('echo again');
    await soon(tab.screen).toContain('│ again');
  });

  test('copies and pastes, and a pasted control character does nothing', async () => {
    const tab = await (await visitor([], { permissions: ['clipboard-read', 'clipboard-write'] })).open();
    await tab.page.evaluate("navigator.clipboard.writeText('echo pas\\x18ted\\n')");
    await tab.page.keyboard.press('Control+v');
    await tab.waitFor('│ pasted');
    const { x, y, height } = await tab.page.locator('.xterm-rows > div', { hasText: '│ pasted' }).boundingBox();
    await tab.page.mouse.dblclick(x + 40, y + height / 2);
    await tab.page.keyboard.press('Control+c');
    expect(await tab.page.evaluate('navigator.clipboard.readText()')).toBe('pasted');
  });

  test('fits a phone, with the log under the console, and follows the dark theme', async () => {
    const phone = { viewport: { width: 390, height: 750 }, isMobile: true, hasTouch: true };
    const tab = await (await visitor([], phone)).open('#run=mkdir+d&pause=5');
    await tab.waitFor('LOSES');
    await tab.button('Step').tap();
    await tab.waitFor('KEEPS');
    expect(await tab.page.evaluate('[document.body.scrollWidth, document.body.scrollHeight]')).toEqual([390, 750]);
    const colour = () => tab.page.evaluate("getComputedStyle(document.querySelector('.xterm-rows')).color");
    expect(await colour()).toBe('rgb(31, 35, 40)');
    await tab.page.emulateMedia({ colorScheme: 'dark' });
    await expect.poll(colour, { timeout: 60_000 }).toBe('rgb(227, 232, 238)');
  });
});
