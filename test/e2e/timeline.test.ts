// Going back and trying a cut in a real terminal, and that neither leaves a trace.

import { execFileSync } from 'node:child_process';
import { renameSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isRunning, until, workspace } from '../support/command.js';
import { buildGuest, canBoot } from '../support/riscv.js';
import { ctrl, openTerminal } from '../support/terminal.mjs';

const [BACK, FORWARD, ESC] = ['\x1b[1;2D', '\x1b[1;2C', '\x1b'];

async function start({ folder: cwd }, ...args) {
  const terminal = openTerminal(args, { cwd, cols: 120, rows: 40 });
  onTestFinished(() => terminal.kill('SIGKILL'));
  await terminal.waitFor(' idle ');
  const press = (keys, sign) => {
    terminal.type(keys);
    return terminal.waitFor(sign);
  };
  return { ...terminal, press };
}

const consoleOf = (screen) => screen.replace(/^(.{60}).*/gm, '$1').split('╰')[0];

test('trips into the past and trials, also in the middle of a command, change no byte of the image, the output or the trace', async () => {
  const space = workspace();
  const consoles = [];
  for (const name of ['plain', 'trips']) {
    const { press, exited } = await start(
      space,
      '--image',
      `${name}.img`,
      '--trace',
      `${name}.jsonl`,
      '--speed',
      'max',
    );
    const hasTrips = name === 'trips';
    await press(`${ctrl('s')}mkdir d; echo hi > d/x; cat d/x\r${ctrl('n').repeat(9)}`, / 18 writes/);
    if (hasTrips) {
      await press(BACK.repeat(3), / past {2}write 6 /);
      await press(`${ctrl('x')}\r`, /replayed 5 blocks.* trial .* idle /s);
      await press('rm README; fill big 30; echo changed\r', /│ changed .* idle /s);
      await press(ESC, / past {2}write 6 /);
      await press(FORWARD, / past {2}write 7 /);
      await press(ESC, /^ paused /m);
    }
    await press(ctrl('s'), /│ hi .* idle /s);
    if (hasTrips) await press(`${ctrl('r')}${ctrl('x')}\r`, / trial .* idle /);
    consoles.push(consoleOf(await press(`${hasTrips ? ESC + ESC : ''}wc README\r`, /│ \d+ \d+ \d+ README.*^ idle /ms)));
    await press(ctrl('q'), '');
    expect(await exited).toBe(0);
  }
  expect(consoles[1]).toBe(consoles[0]);
  expect(space.read('trips.jsonl')).toBe(space.read('plain.jsonl'));
  expect(space.hash('trips.img')).toBe(space.hash('plain.img'));
});

test('kill -9 during a trial leaves the image as the real machine had it', async () => {
  const space = workspace();
  space.xv6('--image', 'expected.img', '-c', 'mkdir d');
  const { press, kill, exited } = await start(space, '--image', 'd.img');
  await press('mkdir d\r', /transaction 2 · done.* idle /s);
  await press(`${BACK.repeat(6)}${ctrl('x')}\r`, / trial .* idle /);
  await press('rm README; grind\r', /\d grind/);
  kill('SIGKILL');
  await exited;
  expect(space.hash('d.img')).toBe(space.hash('expected.img'));
});

test('a real power cut names the key that goes back', async () => {
  const { press } = await start(workspace());
  await press('crash 6; mkdir d\r', 'Shift-Left goes back');
  await press(BACK, /LOSES.* past {2}write 5 /s);
});

describe.runIf(canBoot)('with --kernel', () => {
  const emulatorsOf = ({ folder }) =>
    execFileSync('ps', ['-ww', '-eo', 'pid=,args='], { encoding: 'utf8' })
      .split('\n')
      .filter((line) => /qemu-system-riscv64 /.test(line) && line.includes(folder))
      .map((line) => Number.parseInt(line, 10));

  test("the student's kernel boots the trial, and the real one goes on", async () => {
    const space = workspace();
    buildGuest(space);
    const { press, exited } = await start(space, '--kernel', space.path('k'), '--image', 'd.img');
    const panels = (screen) =>
      screen
        .replace(/^.{60}/gm, '')
        .split('\n')
        .slice(0, 22)
        .join('\n');
    const stepped = [
      await press(`${ctrl('s')}save Changed\r${ctrl('n')}`, /▶write +2 log header: 1 block/),
      await press(ctrl('n'), /▶write +71 /),
    ];
    await press(ctrl('s'), ' idle ');
    const [before, real] = [space.hash('d.img'), emulatorsOf(space)];

    expect(panels(await press(BACK.repeat(3), / past {2}write 1 /))).toBe(panels(stepped[0]));
    await press(`${ctrl('x')}\r`, / trial .* idle /);
    expect(await press('show\recho shown\r', /│ shown /)).not.toMatch(/│ Changed /);
    expect(panels(await press(ESC + FORWARD, / past {2}write 2 /))).toBe(panels(stepped[1]));
    await press(`${ctrl('x')}\r`, /replaying.* trial .* idle /s);
    await press('show\rsave Lost\rshow\r', /│ Changed .*│ Lostged /s);
    const trial = emulatorsOf(space).filter((pid) => !real.includes(pid));
    expect(trial).not.toEqual([]);
    await press(ESC, / past {2}write 2 /);
    await until(() => !trial.some(isRunning));

    renameSync(space.path('k/kernel/kernel'), space.path('moved'));
    await press(ctrl('x'), /The trial cannot start: .* past {2}write 2 /s);
    await press(`${ESC}show\r`, /│ Changed .*^ idle /ms);
    expect(space.hash('d.img')).toBe(before);
    await press(ctrl('q'), '');
    expect(await exited).toBe(0);
  });

  test.each(['save', 'early', 'bare'])('the strip of %s is the table of crashtest', async (command) => {
    const space = workspace();
    buildGuest(space);
    const line = `${command} Changed`;
    const { timeline } = JSON.parse(space.xv6('crashtest', '--kernel', 'k', line, '--json', '--boots', '1').stdout);
    const symbols = { 'rolls back': '<', 'rolls forward': '>', clean: '.', damages: 'X' };
    const { press } = await start(space, '--kernel', 'k');
    await press(`${line}\recho done\r`, /│ done .* idle /s);
    const screen = await press(ctrl('r'), /^│ {2}[.<>X]+ +│.* past /ms);
    expect(/^│ {2}([.<>X]+) +│/m.exec(screen)[1].slice(1)).toBe(
      timeline.map(({ outcome }) => symbols[outcome]).join(''),
    );
  });
});

test('a disk that does not boot can be looked at, and quitting then gives its status', async () => {
  const { xv6, bash, folder: cwd } = workspace();
  xv6('mkfs', 'bad.img', '--blocks', '2000');
  // The link count of the root.
  bash('printf "\\0" | dd of=bad.img bs=1 seek=$((32 * 1024 + 64 + 6)) conv=notrunc');
  const terminal = openTerminal(['--image', 'bad.img'], { cwd });
  onTestFinished(() => terminal.kill('SIGKILL'));
  await terminal.waitFor('Ctrl-F shows this disk.');
  terminal.type(`${ctrl('f')}f\r`);
  await terminal.waitFor(/! nlink +0/);
  terminal.type(ctrl('q'));
  expect(await terminal.exited).toBe(2);
  expect(terminal.text()).toContain('xv6: the disk is damaged: the root has a link count of 0');
});
