// What people do to a command without thinking: stop it, page it, close its window, start it through npm.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isRunning, ok, until, workspace } from '../support/command.js';
import { BIN, ROOT } from '../support/paths.mjs';
import { ctrl, openTerminal } from '../support/terminal.mjs';

const BUSY = `export default { *main(sys) {
  yield* sys.print('go\\n');
  for (let i = 0; i < 300; i++) { for (const end = Date.now() + 2; Date.now() < end; ); yield* sys.print('x'.repeat(999)); }
  yield* sys.print('done\\n');
} };`;

/** An interactive bash, with job control, in which `xv6` is the built command. */
async function hostShell(cwd) {
  const env = { PS1: 'host% ', xv6: BIN, node: process.execPath, HISTFILE: '' };
  const terminal = openTerminal([], { cwd, env, command: ['bash', '--norc', '-i'] });
  onTestFinished(() => terminal.kill('SIGKILL'));
  await terminal.waitFor('host%');
  return terminal;
}

describe.concurrent("a user's program is not taken for hung", () => {
  test.for([
    ['while the process is stopped', (child) => child.kill('SIGSTOP'), (child) => child.kill('SIGCONT')],
    ['while nobody reads its output', (child) => child.stdout.pause(), (child) => child.stdout.resume()],
  ])('%s', async ([, hold, release], { onTestFinished: cleanUp }) => {
    const { folder, write } = workspace(cleanUp);
    write('busy.js', BUSY);
    const child = spawn(process.execPath, [BIN, '--program', 'busy.js', '-c', 'busy'], { cwd: folder });
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => {
        output += text;
      });
    await once(child.stdout, 'data');
    hold(child);
    await sleep(3000);
    release(child);
    expect([(await once(child, 'close'))[0], output.replaceAll('x', '')]).toEqual([0, 'go\ndone\n']);
  });
});

test("Ctrl-C still ends a run with a user's program", async () => {
  const { folder, write } = workspace();
  write('p.js', "export default { *main(sys) { yield* sys.print('go'); for (;;) yield* sys.getpid(); } };");
  const child = spawn(process.execPath, [BIN, '--program', 'p.js', '-c', 'p'], { cwd: folder });
  await once(child.stdout, 'data');
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
});

test.each([
  ['--plain', /^\$ ?$/m],
  ['', ' idle '],
])('xv6 %s resumes after Ctrl-Z and fg, with its disk', async (flag, ready) => {
  const terminal = await hostShell(workspace().folder);
  // In a subshell, as under npm, the job has more than one process.
  terminal.type(`("$node" "$xv6" ${flag}; echo "status $?")\r`);
  await terminal.waitFor(ready);
  terminal.type('echo kept > f; wc f\r');
  await terminal.waitFor('1 1 5 f');
  terminal.type(ctrl('z'));
  await terminal.waitFor(/Stopped[\s\S]*host% ?$/m);
  expect(terminal.screen.buffer.active.type).toBe('normal');
  terminal.type('clear; fg\r');
  await terminal.waitFor((text) => !text.includes('Stopped') && (flag ? /^\$ ?$/m.test(text) : text.includes(ready)));
  terminal.type('cat f f | wc\r');
  await terminal.waitFor('2 2 10');
  terminal.type('exit 7\r');
  await terminal.waitFor('status 7');
});

test.each([
  ['--plain', '$'],
  ['', ' idle '],
])('xv6 %s ends quietly with 129 when its terminal is closed', async (flag, ready) => {
  const { folder, path, read } = workspace();
  const script = `trap : HUP; "$0" "$1" ${flag} 2> errors; echo $? > status; mv status done`;
  const terminal = openTerminal([], { cwd: folder, command: ['bash', '-c', script, process.execPath, BIN] });
  await terminal.waitFor(ready);
  terminal.hangUp();
  await until(() => fs.existsSync(path('done')));
  expect([read('done'), read('errors')]).toEqual(['129\n', '']);
});

describe('npm start', () => {
  /** A checkout in another place, which is installed and built already. */
  function movedCheckout() {
    const space = workspace();
    for (const name of ['src', 'programs', 'scripts', 'dist', 'images/readme.ts', 'package.json', 'package-lock.json'])
      fs.cpSync(join(ROOT, name), space.path(name), { recursive: true });
    fs.mkdirSync(space.path('node_modules/esbuild'), { recursive: true });
    for (const stamp of ['.installed', '.built'])
      fs.copyFileSync(join(ROOT, 'node_modules', stamp), space.path(`node_modules/${stamp}`));
    return { ...space, start: (words) => space.bash(`INIT_CWD=. node scripts/start.mjs ${words}`) };
  }

  test('needs no new install after a move, and uses its own disk wherever none is named', () => {
    const { start, write, xv6 } = movedCheckout();
    write('grade', 'echo kept > f');
    write('notes', 'from the host\n');
    expect(start('fsck')).toEqual(ok('clean\n'));
    expect(start('run grade')).toEqual(ok());
    expect(start('put notes /n')).toEqual(ok());
    expect(start('get /f -')).toEqual(ok('kept\n'));
    expect(start('inspect').stdout).toMatch(/─ n +inode +41 {2}file, 1 link, 14 bytes/);
    expect(start('inspect /f').stdout).toMatch(/^inode 40 \(\/f\)/);
    xv6('--image', 'other', '-c', 'echo other > f');
    expect(start('get other /f -')).toEqual(ok('other\n'));
    expect(start('inspect nosuch.img').stderr).toBe('xv6: cannot use nosuch.img: no such file or directory\n');
  });

  test.runIf(process.platform === 'linux')('is called xv6 on the host, and goes when npm is told to', async () => {
    const { folder, bash } = movedCheckout();
    const npm = spawn('npm', ['start', '--silent', '--', '-c', 'echo go; grind > /console'], { cwd: folder });
    await once(npm.stdout, 'data');
    const isOurs = (pid) => fs.readlinkSync(`/proc/${pid}/cwd`) === fs.realpathSync(folder);
    const pids = bash('pgrep -x xv6')
      .stdout.split('\n')
      .filter((pid) => isRunning(pid) && isOurs(pid));
    expect(pids).toHaveLength(1);
    npm.kill('SIGTERM');
    await until(() => !isRunning(pids[0]));
  });
});

test('the bundle ships the licence of each package in it', () => {
  const notices = fs.readFileSync(join(ROOT, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
  for (const name of ['ink', 'react', 'yoga-layout', 'sucrase', 'fastest-levenshtein'])
    expect(notices).toMatch(new RegExp(`^${name} [\\d.]+ \\(MIT\\)\\n\\n[^=]*Copyright`, 'm'));
});
