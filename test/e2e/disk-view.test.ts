import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { workspace } from '../support/command.js';
import { ROOT } from '../support/paths.mjs';
import { ctrl, openTerminal } from '../support/terminal.mjs';

const [ESC, LEFT, SHIFT_LEFT] = ['\x1b', '\x1b[D', '\x1b[1;2D'];

function start(args, options) {
  const terminal = openTerminal(args, options);
  onTestFinished(() => terminal.kill('SIGKILL'));
  /** Types the keys, and resolves with the screen once it shows what is wanted. */
  const see = (keys, wanted) => {
    terminal.type(keys);
    return terminal.waitFor(wanted);
  };
  return { terminal, see };
}

function damagedImage() {
  const space = workspace();
  space.xv6('run', join(ROOT, 'images/damaged.sh'), '--image', 'd.img', '--no-log');
  return space;
}

test('inspect --browse follows links, changes nothing, and gives the terminal back', async () => {
  const { folder, hash } = damagedImage();
  const before = hash('d.img');
  const { terminal, see } = start(['inspect', 'd.img', '--browse'], { cwd: folder });
  await terminal.waitFor(/! fsck +→ 1 fault/);
  await see('f\r', /▶! nlink +1/);
  await see(`${LEFT}/nowhere\r`, 'unknown place nowhere');
  terminal.resize(45, 20);
  await see('/inode:41\r', '"the only copy of my thesis');
  terminal.type(ESC);
  expect(await terminal.exited).toBe(0);
  expect(terminal.screen.buffer.active.type).toBe('normal');
  expect(hash('d.img')).toBe(before);
});

test('--browse opens at the place that is given', async () => {
  const { folder } = damagedImage();
  for (const [args, heading] of [
    [['/essays'], 'inode 40 (/essays): directory'],
    [['--inode', '41'], 'inode 41 (no name): file'],
    [['--block', '0'], 'block 0: boot'],
    [['--log'], 'log: empty'],
    [['fsck'], 'fsck: 1 fault'],
  ]) {
    const { terminal } = start(['inspect', 'd.img', ...args, '--browse'], { cwd: folder });
    await terminal.waitFor(heading);
    terminal.type('q');
    expect(await terminal.exited).toBe(0);
  }
});

test('--browse is refused without a terminal, and with --json', () => {
  const { xv6 } = damagedImage();
  for (const [flags, message] of [
    [[], '--browse needs a terminal; leave it out to print text'],
    [['--json'], 'give only one of --browse and --json'],
  ]) {
    const stderr = `xv6: ${message}\nSee xv6 inspect --help\n`;
    expect(xv6('inspect', 'd.img', '--browse', ...flags)).toEqual({ stdout: '', stderr, status: 2 });
  }
});

test('an inode stays free through the commit point, and appears when it is installed', async () => {
  const { terminal, see } = start([]);
  await terminal.waitFor(' idle ');
  await see(ctrl('s'), ' paused ');
  await see(`mkdir d\r${ctrl('f')}/inode:40\r`, 'inode 40: free');
  for (const block of [3, 4, 5, 6, 7])
    expect(await see(ctrl('n'), `last write was to block ${block} `)).toMatch(/inode 40: free.*\(1 in the cache\)/s);
  expect(await see(ctrl('n'), 'last write was to block 2 ')).toMatch(/inode 40: free.*\(1 in the log\)/s);
  await see('v', 'inode 40 (/d): directory');
  await see('v', 'inode 40: free');
  expect(await see(ctrl('n'), 'last write was to block 34 ')).toMatch(/▶\* type +1 +\(was 0\) T_DIR/);

  // Back at the commit point, a trial's recovery installs it too.
  expect(await see(SHIFT_LEFT, ' past ')).toContain('inode 40: free');
  expect(await see(ctrl('x'), ' trial ')).toMatch(/inode 40: free.*\(1 in the log\)/s);
  await see('\r', 'inode 40 (/d): directory');
  expect(await see(ESC, 'recovery: replayed 5 blocks')).not.toContain('← back  PgUp');
});
