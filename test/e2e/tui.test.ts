import { describe, expect, onTestFinished, test } from 'vitest';
import { workspace } from '../support/command.js';
import { BIN } from '../support/paths.mjs';
import { ctrl, openTerminal } from '../support/terminal.mjs';

const [PASTE, END_PASTE, PAGE_UP, F9] = ['\x1b[200~', '\x1b[201~', '\x1b[5~', '\x1b[20~'];
/** The last line of the console is an empty prompt, and the machine is at rest. */
const atPrompt = (text) => /^│ \$ +│/m.test(text) && text.includes(' idle ');

async function start(args, options) {
  const terminal = openTerminal(args, options);
  onTestFinished(() => terminal.kill('SIGKILL'));
  await terminal.waitFor(options?.ready ?? atPrompt);
  return terminal;
}

async function run(terminal, line, output) {
  terminal.type(`${line}\r`);
  return terminal.waitFor((text) => text.includes(`│ ${output}`) && atPrompt(text));
}

/** Every row but the status bar and the spare one ends in a border, in the last column. */
function expectWholeFrame({ screen }) {
  const buffer = screen.buffer.active;
  const edges = Array.from({ length: screen.rows - 2 }, (_, row) => {
    const line = buffer.getLine(row);
    return line.getCell(0).getChars() + line.getCell(screen.cols - 1).getChars() + (line.isWrapped ? 'wrapped' : '');
  });
  expect(edges.filter((edge) => !/^[╭│╰][╮│╯]$/.test(edge))).toEqual([]);
  expect(buffer.getLine(screen.rows - 2).translateToString()).toContain('^Q quit');
  expect(buffer.getLine(screen.rows - 1).translateToString(true)).toBe('');
}

test('a command runs, even with CI set, and its file is there at the next start', async () => {
  const image = workspace().path('my.img');
  const first = await start(['--image', image], { env: { CI: 'true' } });
  await run(first, 'echo saved > f; ln -s f l; readlink l', 'f  ');
  first.type(ctrl('d'));
  expect(await first.exited).toBe(0);
  await run(await start(['--image', image]), 'cat l', 'saved');
});

test.each([
  [
    3,
    'log slot 3: copy of 32',
    'LOSES',
    'lost: transaction 2[^]*\\+ "x" → inode 40[^]*log header: empty',
    'cat: cannot open x',
  ],
  [
    4,
    'log header: 3 blocks',
    'KEEPS',
    'recovery will bring back transaction 2[^]*log header: 3 blocks: 34 70 32',
    'there',
  ],
])('stepping %i writes into a create and cutting the power', async (steps, lastWrite, fate, header, found) => {
  const terminal = await start([], { cols: 120, rows: 40 });
  terminal.type(`${ctrl('s')}echo hi > x\r`);
  for (let step = 1; step <= steps; step++) {
    terminal.type(ctrl('n'));
    await terminal.waitFor(` ${9 + step} writes`);
  }
  expect(terminal.text()).toContain(`a power cut now ${fate} this transaction`);
  expect(terminal.text()).toContain(lastWrite);

  terminal.type(F9);
  expect(await terminal.waitFor('Enter boots again')).toMatch(
    new RegExp(`power cut after write ${steps}[^]*${header}[^]*fsck: clean`),
  );
  terminal.type('\r');
  // Still paused: nothing of the last run is left in the panels.
  expect(await terminal.waitFor(' paused ')).not.toMatch(/w\/s|writing|log · transaction 2/);
  terminal.type(ctrl('s'));
  await terminal.waitFor(atPrompt);
  await run(terminal, 'cat x && echo there', found);
});

test('at 80×24 one key shows the changes, another runs a commit, and a third walks the history', async () => {
  const terminal = await start();
  terminal.type(`${ctrl('s')}echo hi > x\r${ctrl('v')}${ctrl(']')}`);
  expect(await terminal.waitFor('transaction 2 · done')).toContain('inode 40 (/x): free → file, 1 link');
  terminal.type(ctrl(']') + ctrl(']'));
  expect(await terminal.waitFor('transaction 4 · done')).toContain('/x block 0: byte 2 = "\\n"');
  expectWholeFrame(terminal);
  terminal.type(`${ctrl('r')}\x1b[A`);
  expect(await terminal.waitFor('history · 3 of 4')).toContain('bitmap: block 108 taken');
  expectWholeFrame(terminal);
  terminal.type(`\x1b${ctrl('s')}${ctrl('\\')}echo ${'x'.repeat(70)}\r`);
  await terminal.waitFor(/^x{70}$/m);
});

test('a terminal of 76×15 has panels', async () => {
  expect((await start([], { cols: 76, rows: 15 })).text()).toMatch(/╭ log.*╭ disk/s);
});

test('Ctrl-P lists the processes of grind, and Ctrl-C ends it', async () => {
  const terminal = await start([], { cols: 120, rows: 40 });
  terminal.type('grind; echo never\r');
  await terminal.waitFor(/3 grind +waits for a child/);
  // Paused, or grind's output could scroll the list away between two frames.
  terminal.type(ctrl('s') + ctrl('p'));
  await terminal.waitFor('3    2 grind     waits for a child');
  terminal.type(ctrl('c') + ctrl('s'));
  await terminal.waitFor(atPrompt);
  expect(await run(terminal, 'echo status $?', 'status 255')).not.toMatch(/^│ never/m);
});

test("a user's program that logs, hangs or blocks for good leaves the TUI usable", async () => {
  const { path, write } = workspace();
  const body = "console.log('logged', args); while (args[0]); yield* sys.readAll((yield* sys.pipe())[0]);";
  write('p.js', `export default { *main(sys, args) { ${body} } };`);
  const terminal = await start(['--program', path('p.js')], { cols: 120, rows: 40 });
  await run(terminal, 'p spin', 'usertrap: pid 3 (p) killed: it ran for 2 s');
  terminal.type('p\r');
  await terminal.waitFor(/│ logged \[\].*\n│ every process is blocked forever/);
  terminal.type(ctrl('c'));
  await terminal.waitFor(atPrompt);
  expectWholeFrame(terminal);
});

test('pasted lines go to whoever reads next, and Ctrl-D ends the input', async () => {
  const terminal = await start();
  terminal.type(`${PASTE}cat > f\rone\ttwo${ctrl('x')}\r${END_PASTE}${ctrl('d')}`);
  await run(terminal, 'wc f', '1 2 8 f');
});

test('the console scrolls, completes and recalls', async () => {
  const terminal = await start();
  await run(terminal, 'cat REA\t', '  all the programs');
  expect(terminal.text()).not.toContain('Welcome to xv6');
  terminal.type(PAGE_UP);
  await terminal.waitFor('Welcome to xv6');
  terminal.type('\x1b[A');
  await terminal.waitFor(/all the programs.*\n│ \$ cat README/);
});

test.each([
  [80, 24],
  [120, 40],
  [200, 60],
])('at %i×%i no content or view breaks the frame', async (cols, rows) => {
  const { path, write, xv6 } = workspace();
  write(
    'junk',
    Buffer.concat([
      Buffer.from(Array.from({ length: 3000 }, (_, i) => (i * 131) % 256)),
      Buffer.from('\x1b[2J日本語👩‍👧e\u0301\u202e\n'.repeat(3)),
    ]),
  );
  xv6('mkfs', 'd.img', 'junk');
  xv6('--image', 'd.img', '-c', "echo x > '\x1b[31m日本\x07'");
  const terminal = await start(['--image', path('d.img'), '--speed', 'max'], { cols, rows });
  terminal.raw = '';
  await run(terminal, 'cat junk; ls | grep 日本; echo end', 'end');
  expect(terminal.text()).toContain('^[[31m日本^G');
  for (const view of ['buffer cache', 'block map', 'processes']) {
    terminal.type(`${ctrl('o')}fill 日本語.txt 300; echo '${view}!'\r`);
    await terminal.waitFor((text) => text.includes(`╭ ${view}`) && text.includes(`│ ${view}!`) && atPrompt(text));
    expectWholeFrame(terminal);
  }
  expect(terminal.raw).not.toContain('\x1b[2J');
});

test('a resize redraws, down to the console alone and back', async () => {
  const terminal = await start();
  await run(terminal, 'echo marker', 'marker');
  terminal.resize(40, 10);
  expect(await terminal.waitFor(/^marker$/m)).not.toContain('│');
  for (const [cols, rows] of [
    [3, 2],
    [130, 35],
  ])
    terminal.resize(cols, rows);
  await terminal.waitFor((text) => text.split('\n')[33].includes('^X cut power') && atPrompt(text));
  expectWholeFrame(terminal);
});

test('NO_COLOR leaves out every colour', async () => {
  const colour = /\[3\dm/;
  expect((await start()).raw).toMatch(colour);
  expect((await start([], { env: { NO_COLOR: '1' } })).raw).not.toMatch(colour);
});

describe('the terminal is left as it was', () => {
  test.each([
    ['Ctrl-Q', (terminal) => terminal.type(ctrl('q')), 'status 0'],
    ['SIGTERM', (_terminal, { bash }) => bash('kill -TERM $(cat pid)'), 'status 143'],
    ['a panic', (terminal) => terminal.type('kill 1\r'), 'xv6: panic: init exiting\nstatus 70'],
  ])('after %s', async (_name, end, expected) => {
    const space = workspace();
    const script = `echo before; stty -g > modes; (echo $BASHPID > pid; exec "$0" "$1"); echo status $?; stty -g | cmp - modes && echo same modes`;
    const terminal = await start([], { cwd: space.folder, command: ['bash', '-c', script, process.execPath, BIN] });
    end(terminal, space);
    await terminal.exited;
    expect(terminal.text().trimEnd()).toBe(`before\n${expected}\nsame modes`);
    expect([terminal.screen.buffer.active.type, terminal.screen.modes.bracketedPasteMode]).toEqual(['normal', false]);
    expect(terminal.raw.lastIndexOf('\x1b[?25h')).toBeGreaterThan(terminal.raw.lastIndexOf('\x1b[?25l'));
  });
});

test.each([
  ['max', 'stressfs; symlinktest'],
  ['real', 'stressfs; symlinktest'],
  ['auto', 'stressfs; sleep 2; symlinktest'],
  ['slow', 'cat README | wc'],
])('at speed %s, a line makes the same disk requests as without the TUI', async (speed, line) => {
  const { folder, read, piped } = workspace();
  const flags = ['--seed', '3', '--trace-only', 'disk', '--trace'];
  piped(`${line}; echo over\n`, ...flags, 'headless');
  const terminal = await start(['--speed', speed, ...flags, 'tui'], { cwd: folder });
  await run(terminal, `${line}; echo over`, 'over');
  terminal.type(ctrl('q'));
  await terminal.exited;
  expect(read('tui')).toBe(read('headless'));
});

test('--plain has a prompt and no panels, and keeps control characters as text', async () => {
  const { path, xv6 } = workspace();
  xv6('--image', 'd.img', '-c', "echo '\x1b[2J' > f");
  const terminal = await start(['--plain', '--image', path('d.img')], { ready: /^\$/ });
  terminal.type('cat f\r');
  await terminal.waitFor(/2J\n\$/);
  terminal.type(ctrl('d'));
  expect(await terminal.exited).toBe(0);
  expect(terminal.text().trimEnd()).toMatch(/^\$ cat f\n\\x1b\[2J\n\$$/);
});

test('a demo is moved on by a key, and drives the real machine', async () => {
  const terminal = await start(['demo', '--speed', 'max'], { ready: 'step 1 of 8' });
  const shows = [
    'LOST this transaction',
    'ls: cannot open d',
    'KEPT this transaction',
    'recovery: replayed 5 blocks',
    'interrupted an operation',
    'fsck: 5 faults',
    'Your turn',
  ];
  for (const text of shows) {
    terminal.type(' ');
    await terminal.waitFor(text);
  }
  terminal.type(' ');
  expect(await terminal.exited).toBe(0);
});
