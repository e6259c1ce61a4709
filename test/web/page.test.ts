// The page, driven in real Chromium.

import fs from 'node:fs';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { CHROMIUM, launchChromium, readerOf } from '../support/browser.mjs';
import { workspace } from '../support/command.js';
import { compile, hasCompiler } from '../support/riscv.js';

describe.runIf(CHROMIUM)('the page', () => {
  let browser = null;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());

  /** A browser profile of its own. At the end of the test, no tab may have had an error or asked for anything but the page. */
  async function visitor(flags = [], { space = workspace(), ...options } = {}) {
    expect(space.xv6('page', 'p.html', ...flags).stderr).toBe('');
    const context = await browser.newContext({ viewport: { width: 1366, height: 768 }, ...options });
    const mishaps = [];
    context.on('weberror', (error) => mishaps.push(error.error().message));
    context.on('console', (message) => message.type() === 'error' && mishaps.push(message.text().slice(0, 200)));
    context.on('request', (request) => /\/p\.html|^blob:/.test(request.url()) || mishaps.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      expect(mishaps).toEqual([]);
    });
    async function open(hash = '', address = pathToFileURL(space.path('p.html')).href) {
      const tab = readerOf(await context.newPage());
      await tab.page.goto(address + hash);
      await tab.waitFor('╰');
      const textOf = (id) => () => tab.page.locator(`#${id}`).innerText();
      return {
        ...tab,
        diskState: textOf('disk-state'),
        notice: () => tab.page.locator('#notice span').innerText(),
        /** Waits until the line has ended. */
        async run(line) {
          const mark = `#${Math.random().toString().slice(2, 8)}`;
          await tab.enter(`${line}; echo "${mark}" end`);
          await tab.waitFor(`${mark} end`);
          await tab.waitFor(' idle ');
        },
        async reload() {
          await tab.page.reload();
          await tab.waitFor(' idle ');
        },
        async download(name) {
          const [file] = await Promise.all([tab.page.waitForEvent('download'), tab.click('Download image')]);
          await file.saveAs(space.path(name));
        },
        async choose(button, ...names) {
          const [chooser] = await Promise.all([tab.page.waitForEvent('filechooser'), tab.click(button)]);
          await chooser.setFiles(names.map(space.path));
        },
        async link() {
          if (await tab.button('Close').count()) await tab.click('Close');
          await tab.click('Copy link');
          return new URL(await tab.page.getByLabel('The link').inputValue()).hash;
        },
      };
    }
    return { ...space, context, open };
  }

  test('runs what is typed, with editing and completion', async () => {
    const tab = await (await visitor()).open();
    await tab.waitFor(' idle ');
    for (const key of [...'wc REAX', 'Backspace', 'Tab', 'Enter']) await tab.page.keyboard.press(key);
    await tab.waitFor('$ wc README');
    await tab.waitFor(' README  ');
    await tab.run('echo héllo wörld');
    expect(await tab.screen()).toContain('│ héllo wörld ');
  });

  test('shows only keys that reach it, and its buttons work from the keyboard', async () => {
    const tab = await (await visitor()).open();
    expect((await tab.screen()).split('\n').find((row) => row.includes('^G help'))).toMatch(
      /\^S pause {2}F6 step {2}\^\] commit {2}F3 changes {2}\^R history {2}F7 speed .* \^G help *$/,
    );
    await tab.page.keyboard.press('F7');
    await tab.button('Speed: slow').waitFor();
    await tab.page.keyboard.press('Shift+Tab');
    expect(await tab.page.evaluate('document.activeElement.textContent')).toBe('Start afresh');
    await tab.button('Help').press('Enter');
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
    expect(await tab.screen()).toContain(`a power cut now ${fate}`);
    await tab.click('Cut the power');
    await tab.waitFor('fsck: clean');
    expect(await tab.screen()).toContain(`power cut after write ${writes} `);
    expect(await tab.screen()).toContain(verdict);
    await tab.click('Boot');
    await tab.click('Resume');
    await tab.run('ls d');
    expect(await tab.screen()).toContain(afterBoot);
  });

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
    await tab.enter('bigfile');
    await tab.waitFor('│ ..............................');
    await tab.reload();
    await tab.click('Check disk (fsck)');
    await tab.waitFor('fsck: clean');
    await tab.download('page.img');
    const blocks =
      Number(/^big\.file +2 40 (\d+)/.exec(xv6('--image', 'page.img', '-c', 'ls big.file').stdout)[1]) / 1024;
    expect(blocks).toBeGreaterThan(0);
    expect(blocks).toBeLessThan(65803);
    xv6('--image', 'command.img', '-c', `fill big.file ${blocks}`);
    expect(xv6('diff', 'page.img', 'command.img')).toMatchObject({ status: 0 });
  });

  test('makes a link that leads to the same write, and leaves the kept disk alone', async () => {
    const { open } = await visitor();
    const tab = await open();
    await tab.enter("echo 'a&b #c' > x");
    await tab.waitFor('transaction 4 · done');
    await tab.click('Pause');
    await tab.enter('mkdir d');
    await tab.click('Run to commit');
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
    expect(await tab.screen()).toMatch(/ls: cannot open only-here.*│ a&b #c /s);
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
    expect(await tab.screen()).toMatch(expected);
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

  test('gives a second tab a scratch disk', async () => {
    const { open } = await visitor();
    const [first, second] = [await open(), await open()];
    expect(await second.diskState()).toBe('Scratch disk, not kept: another tab has your disk open.');
    await second.run('mkdir second');
    await first.reload();
    await first.run('ls second');
    expect(await first.screen()).toContain('ls: cannot open second');
  });

  test('does the same from a web server, in a browser with no locks', async () => {
    const { open, context, read } = await visitor();
    const server = createServer((_, response) => response.setHeader('content-type', 'text/html').end(read('p.html')));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => server.close());
    await context.addInitScript('delete Navigator.prototype.locks');
    const address = `http://127.0.0.1:${server.address().port}/p.html`;
    const first = await open('', address);
    await first.run('mkdir d');
    expect(await (await open('', address)).diskState()).toContain('another tab has your disk open');
    await first.reload();
    await first.run('ls -l d');
    expect(await first.screen()).toContain('d  40  1       32 .');
  });

  test('works, and says so, if the browser refuses storage or runs out of it', async () => {
    const { open, context } = await visitor();
    const tab = await open();
    await tab.run('mkdir before');
    await tab.page.evaluate("IDBObjectStore.prototype.put = () => { throw new Error('no room') }; 0");
    await tab.run('mkdir after');
    expect(await tab.notice()).toContain('Your disk cannot be saved any more: no room.');
    await tab.reload();
    await tab.run('ls before after');
    expect(await tab.screen()).toMatch(/\. {14}1 40 32.*ls: cannot open after/s);

    await context.addInitScript("IDBFactory.prototype.open = () => { throw new Error('denied') }");
    await tab.reload();
    expect(await tab.diskState()).toBe('Scratch disk, not kept: this browser refuses storage.');
  });

  test('opens an image, refuses a bad file, and asks before it starts afresh', async () => {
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
    const contentOfFile = async () => {
      await tab.reload();
      await tab.run('cat f');
      return /│ (mine|theirs|cat: cannot open f) /.exec(await tab.screen())[1];
    };
    for (const [undoes, expected] of [
      [true, 'mine'],
      [false, 'theirs'],
    ]) {
      await tab.choose('Open image', 'other.img');
      await tab.button('Undo').waitFor();
      if (undoes) await tab.click('Undo');
      await tab.run('ls f');
      expect(await contentOfFile()).toBe(expected);
    }
    for (const [answer, expected] of [
      ['dismiss', 'theirs'],
      ['accept', 'cat: cannot open f'],
    ]) {
      tab.page.once('dialog', (dialog) => dialog[answer]());
      await tab.click('Start afresh');
      await tab.run('ls README');
      expect(await contentOfFile()).toBe(expected);
    }
  });

  test('puts a dropped file on the disk, or says why not', async () => {
    const tab = await (await visitor()).open();
    await tab.waitFor(' idle ');
    async function drop(name) {
      const dataTransfer = await tab.page.evaluateHandle((name) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File(['dropped text\n'], name));
        return transfer;
      }, name);
      await tab.page.dispatchEvent('#screen', 'drop', { dataTransfer });
      await tab.page.locator('#notice', { hasText: name }).waitFor();
      return tab.notice();
    }
    expect(await drop('a-very-long-name.txt')).toBe(
      'Cannot put a-very-long-name.txt on the disk: the name a-very-long-name.txt is over 14 bytes. Your disk is unchanged.',
    );
    expect(await drop('notes')).toBe('Put /notes on the disk, and booted again.');
    await tab.enter('cat notes; cat');
    await tab.waitFor('dropped text');
    expect(await drop('late')).toContain('a command is still running');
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
    expect(await tab.screen()).toContain('$ hi');
  });

  test('comes back from a demo, and boots again after exit', async () => {
    const tab = await (await visitor()).open();
    await tab.run('echo mine');
    await tab.click('Demos');
    await tab.click('Demo: crash');
    await tab.click('Next');
    await tab.waitFor('crash · step 2 of');
    await tab.click('Leave the demo');
    await tab.waitFor('│ mine');
    await tab.enter('exit');
    await tab.waitFor(' power off ');
    await tab.click('Boot');
    await tab.run('echo again');
    expect(await tab.screen()).toContain('│ again');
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
