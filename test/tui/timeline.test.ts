import { describe, expect, test } from 'vitest';
import { OUTCOME_SYMBOLS } from '../../src/crashtest/text.js';
import { readBlock } from '../../src/format/block.js';
import { LessonController } from '../../src/tui/model/lesson-controller.js';
import { openController } from '../support/controller.js';

const times = (count, key) => new Array(count).fill(key);
const symbolsOf = async (tui) => (await tui.strip()).map(({ outcome }) => OUTCOME_SYMBOLS[outcome]).join('');
const noticeOf = (tui) => tui.controller.screen().timeline.notice.map(({ text }) => text);
const stripOf = (tui) =>
  tui
    .frame()
    .split('\n')
    .slice(17, 21)
    .map((row) => row.slice(2, 38).trimEnd());

function tuiAfter(line, options = {}) {
  const tui = openController(options);
  tui.type(`${line}\n`);
  return tui;
}

describe('going back', () => {
  test('the strip shows the transactions, the commit points, the cuts and the position', () => {
    const tui = tuiAfter('crash 6; mkdir d');
    tui.press('enter', ...times(6, 'shift-left'));
    expect(stripOf(tui)).toEqual([
      ' ○╷┌1─◆───┐┌2───◆║○┌────┐',
      ' ..<<<>>>>.<<<<<>║>>>>>>.',
      '                ▲ write 6',
      'a cut: < loses  > keeps  X damages',
    ]);
    expect(tui.frame()).toMatch(/^ past {2}write 6 /m);
    tui.press('right');
    expect(tui.status().position).toBe('1st write of boot');
  });

  test('the arrows move by a transaction, and the ends say that they are the ends', () => {
    const tui = tuiAfter('mkdir d; echo hi > x');
    const positions = ['shift-up', 'up', 'left', 'down', 'down', 'up', 'up', 'up', 'up', 'end'].map((key) => {
      tui.press(key);
      return tui.status().position;
    });
    expect(positions).toEqual(
      [28, 20, 19, 20, 28, 20, 12, 0].map((write) => `write ${write}`).concat('start of boot', 'write 34'),
    );
    tui.press('right');
    expect(noticeOf(tui)).toEqual(['This is the latest write. Esc returns to the present.']);
    tui.press('home');
    expect(noticeOf(tui)).toEqual(['The timeline starts here, where the power first came on.']);
  });

  test.each([true, false])('with log %s, a long run keeps its last 300 transactions and 2,000 writes', (log) => {
    const tui = tuiAfter('fill f 1500', { log });
    const writes = tui.controller.session.machine.writesSinceBoot;
    tui.press('ctrl-r', 'home');
    const { moment } = tui.controller.bench;
    const { history } = tui.controller.screen().timeline;
    expect(noticeOf(tui)[0]).toMatch(/^The timeline starts here, because it keeps only the latest writes/);
    expect(history.entries.length).toBeGreaterThanOrEqual(300);
    expect(writes - Number(tui.status().position.slice(6))).toSatisfy((kept) => kept >= 2000 && kept < 4000);

    const stepped = tuiAfter('fill f 1500', { log, pauseAfter: moment.writes - moment.boot.writesAtEnd });
    const [then, now] = [tui, stepped].map(({ controller }) => controller.screen());
    expect([then.disk.recent, then.log.slots, then.changes()]).toEqual([now.disk.recent, now.log.slots, now.changes()]);
  });

  test('a panel that cannot know the past says so, and the console has only what was printed by then', () => {
    const tui = tuiAfter('echo first; mkdir d; echo second; clear; echo third');
    tui.press('shift-left');
    expect(tui.console()).toMatch(/\nfirst\n$/);
    expect(tui.frame()).toMatch(/╭ processes .*\n.*not known for an earlier write/);
    tui.press('ctrl-o');
    expect(tui.frame()).toMatch(/╭ buffer cache .*\n.*not known for an earlier write/);
    tui.press('escape');
    expect(tui.console()).toBe('third\n');
  });

  test('Esc returns to a machine that is running or paused as it was', () => {
    const tui = tuiAfter('mkdir d', { pauseAfter: 4 });
    tui.press('shift-left', 'escape');
    expect(tui.status()).toMatchObject({ state: 'paused', isPast: false, position: 'write 4' });
    tui.press('ctrl-s', 'shift-left', 'escape');
    expect(tui.status()).toMatchObject({ state: 'idle', isPast: false, position: 'write 12' });
  });

  test('lines that are typed there wait for Enter in the present', () => {
    const tui = tuiAfter('mkdir d');
    tui.press('shift-left');
    tui.type('echo one\necho two\n');
    expect(noticeOf(tui)).toEqual(['Nothing runs here. Your line is kept: press Esc, and then Enter.']);
    tui.press('ctrl-d', 'ctrl-x', 'enter', 'escape', 'escape');
    expect([tui.hasQuit, tui.console()]).toEqual([false, expect.stringMatching(/\$ mkdir d\n$/)]);
    tui.press('enter');
    expect(tui.console()).toMatch(/\$ echo one; echo two\none\ntwo\n$/);
  });

  test('the history lists a transaction that a cut has lost, and turns through the changes of a long one', () => {
    const tui = tuiAfter('crash 2; mkdir d');
    tui.press('enter', 'ctrl-r', 'up');
    expect(tui.frame()).toMatch(/history · 2 of 2.*▶ 2 · lost · mkdir: mkdir\("d"\)/s);
    expect(tui.frame(80, 14)).toMatch(/inode 40 \(\/d\): free.*page 1 of 2/s);
    tui.type(' ');
    expect(tui.frame(80, 14)).toMatch(/directory \/: \+ "d" → inode 40.*page 2 of 2/s);
  });

  test.each([
    [4, 6, '..'],
    [6, 2, '\x05'],
  ])(
    'write %i, which the cache of the disk lost at the cut, is there again before the cut',
    (lostWrite, block, sign) => {
      const tui = tuiAfter('crash 7; mkdir d', { lostWrite });
      const hasIt = () => Buffer.from(readBlock(tui.controller.bench.observation.disk, block)).includes(sign);
      expect(hasIt()).toBe(false);
      tui.press('shift-left');
      expect(hasIt()).toBe(true);
    },
  );

  test('without the log, a cut is not blamed for the damage that an earlier one left', async () => {
    const tui = tuiAfter('crash 2; > a', { log: false });
    tui.press('enter');
    tui.type('> b\n');
    tui.press('shift-left');
    expect(await symbolsOf(tui)).toBe('...X...XX...X...');
  });
});

describe('a trial', () => {
  test('shows both sides of the commit point, and returns to the same write', () => {
    const tui = tuiAfter('mkdir d');
    tui.press(...times(7, 'shift-left'), 'ctrl-x');
    expect(tui.frame()).toMatch(/LOST this transaction.*^ trial {2}write 5 {2}power off /ms);
    tui.type('\nls d\n');
    expect(tui.console()).toMatch(/power cut after write 5 .*ls: cannot open d/s);
    tui.press('escape');
    expect(tui.status()).toMatchObject({ isPast: true, isTrial: false, position: 'write 5' });
    tui.press('shift-right', 'ctrl-x', 'ctrl-n', 'ctrl-n');
    expect(tui.frame()).toMatch(
      /log · recovery.*▶ +2 +32 inodes 0–15 +home.*^ trial {2}2nd write of boot {2}paused /ms,
    );
    tui.press('ctrl-x', 'enter', 'ctrl-s');
    tui.type('ls d\n');
    expect(tui.console()).toMatch(/while recovering a transaction.*replayed 5 blocks.*\.\. +1 1 1024\n$/s);
  });

  test('has a past of its own, where another can begin', () => {
    const tui = tuiAfter('mkdir d');
    tui.press('shift-left', 'ctrl-x', 'shift-left');
    expect(tui.console()).toContain('This trial has made no write yet.');
    tui.type('\nrm d\n');
    tui.press(...times(9, 'shift-left'));
    expect(tui.frame()).toMatch(/^ trial, past {2}write 1 /m);
    tui.press('ctrl-x', 'enter');
    tui.type('stat d\n');
    expect(tui.console()).toMatch(/lost: transaction 1 · rm.*directory/s);
    tui.press('escape', 'escape');
    expect(tui.status()).toMatchObject({ isPast: true, isTrial: false, position: 'write 11' });
  });

  test.each(['exit\n', 'ctrl-d'])('ends with %j, and the real machine does not', (ending) => {
    const tui = tuiAfter('mkdir d');
    tui.press('shift-left', 'ctrl-x', 'enter');
    if (ending.endsWith('\n')) tui.type(ending);
    else tui.press(ending);
    expect([tui.hasQuit, tui.status()]).toMatchObject([false, { isPast: true, isTrial: false }]);
  });

  test('that cannot start leaves the user where they were', () => {
    const tui = tuiAfter('mkdir d');
    tui.controller.session.openTrial = () => {
      throw new Error('no room');
    };
    tui.press('shift-left', 'ctrl-x');
    expect(noticeOf(tui)).toEqual(['The trial cannot start: no room']);
    expect(tui.status()).toMatchObject({ isPast: true, isTrial: false, position: 'write 11' });
  });
});

test('a demo goes to its previous step, and ends with a timeline to try', () => {
  const tui = openController({ make: (host, defer) => new LessonController(host, defer, 'crash', 'max') });
  const seen = Array.from({ length: 7 }, () => {
    const frame = tui.frame();
    tui.type(' ');
    return frame;
  });
  expect(tui.frame()).toMatch(/step 8 of 8: Your turn/);
  tui.press(...times(6, 'shift-left'), 'ctrl-x');
  tui.type('\nls d\n');
  expect(tui.console()).toMatch(/power cut after write 6 .*replayed 5 blocks/s);
  tui.press('escape', 'escape');
  for (const frame of seen.toReversed()) {
    tui.press('left');
    expect(tui.frame()).toBe(frame);
  }
});

test('a small terminal says that it hides panels, and Ctrl-O still reaches each if there is a column', () => {
  const tui = tuiAfter('mkdir d', { size: { width: 80, height: 17 } });
  expect(tui.frame(70, 23)).toMatch(/^ the panels are hidden: they need a window of 76×15\n idle /m);
  const shown = Array.from({ length: 4 }, () => {
    tui.press('ctrl-o');
    return [...tui.frame(80, 17).matchAll(/╭ ([a-z ]+?) [·─]/g)].map(([, title]) => title).join(', ');
  });
  expect(shown).toEqual(['processes', 'buffer cache', 'block map', 'disk'].map((name) => `console, log, ${name}`));
  expect(tui.frame(80, 17)).toContain('╭ console · more panels: ^O ');
});
