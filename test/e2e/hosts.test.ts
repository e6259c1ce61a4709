// The rules of macOS and Windows, each played by a mock on Linux.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ok, refused, workspace } from '../support/command.js';
import { BIN, ROOT } from '../support/paths.mjs';
import { openTerminal } from '../support/terminal.mjs';

const MOCKED = ['--require', join(ROOT, 'test/support/mock-host.cjs'), BIN];

function on(host) {
  const space = workspace();
  const options = { cwd: space.folder, env: { ...process.env, MOCK_HOST: host }, encoding: 'utf8' };
  return {
    ...space,
    xv6(...args) {
      const { stdout, stderr, status } = spawnSync(process.execPath, [...MOCKED, ...args], options);
      return { stdout, stderr, status };
    },
    async hold() {
      const child = spawn(process.execPath, [...MOCKED, '--image', 'd.img', '-c', 'echo go; cat'], options);
      onTestFinished(() => child.kill('SIGKILL'));
      await once(child.stdout, 'data');
      return child;
    },
  };
}

describe.runIf(process.platform === 'linux')('on another host', () => {
  test.each(['macos', 'windows'])('%s: an image has one writer, and kill -9 leaves nothing behind', async (host) => {
    const { xv6, hold, path } = on(host);
    const holder = await hold();
    fs.linkSync(path('d.img'), path('alias'));
    expect(xv6('--image', 'alias')).toEqual(refused('cannot use alias: it is in use by another xv6'));
    expect(xv6('mkfs', 'd.img', '--force')).toEqual(refused('cannot make d.img: it is in use by another xv6'));
    expect(xv6('fsck', 'd.img').stderr).toBe('xv6: d.img is in use by another xv6, and may change while it is read\n');
    holder.kill('SIGKILL');
    await once(holder, 'exit');
    expect(xv6('--image', 'd.img', '-c', 'echo free')).toEqual(ok('free\n'));
    expect(xv6('mkfs', 'd.img', '--force').status).toBe(0);
  });

  test.each(['macos on a drive with no locks', 'a sandbox with no sockets'])('%s: images work without one', (host) => {
    const { xv6 } = on(host);
    expect(xv6('--image', 'd.img', '-c', 'echo hi > x; cat x')).toEqual(ok('hi\n'));
    expect(xv6('fsck', 'd.img')).toEqual(ok('clean\n'));
  });

  test.each(['macos', 'windows'])('%s: get does not let one name replace another that differs in case', (host) => {
    const { xv6, read } = on(host);
    xv6('--image', 'd.img', '-c', 'mkdir t; echo small > t/a; echo capital > t/A');
    expect(xv6('get', 'd.img', 't')).toEqual(
      refused('cannot write ./t/A: this computer treats it as the same name as t/a'),
    );
    expect(read('t/a')).toBe('small\n');
  });

  test.each(['a:b', '..\\x', 'nul', 'CON.txt', 'dot.'])('windows: get refuses the name %s', (name) => {
    const { xv6, path } = on('windows');
    xv6('--image', 'd.img', '-c', `mkdir t; echo x > 't/${name}'`);
    expect(xv6('get', 'd.img', 't')).toEqual(
      refused(
        `cannot write t/${name}: Windows does not allow this file name; copy the file by itself, and give it another name`,
      ),
    );
    expect(fs.existsSync(path('t'))).toBe(false);
    expect(xv6('get', 'd.img', `t/${name}`, 'other')).toEqual(ok());
  });

  test('windows: a new image is marked sparse while it is empty, and links have their own rules', () => {
    const { xv6, read, path } = on('windows');
    xv6('mkfs', 'd.img');
    expect(read('spawned')).toBe('C:\\Windows\\System32\\fsutil.exe sparse setflag, on a file of 0 bytes');
    fs.symlinkSync('a\\b', path('l'));
    xv6('put', 'd.img', 'l');
    expect(xv6('--image', 'd.img', '-c', 'readlink l')).toEqual(ok('a/b\n'));
    expect(xv6('get', 'd.img', 'l', 'm')).toEqual(
      refused('cannot write m: Windows makes symbolic links only in Developer Mode'),
    );
  });

  test('windows: the console gets Unicode, and a closed pipe ends the run quietly', async () => {
    const command = [process.execPath, ...MOCKED, '-c', 'echo é日'];
    const terminal = openTerminal([], { command, env: { MOCK_HOST: 'windows' } });
    await terminal.exited;
    expect(terminal.text().trim()).toBe('é日');
    const line = `MOCK_HOST=windows "$0" '${MOCKED.join("' '")}' -c 'usertests -C opentest' | head -1`;
    expect(workspace().bash(line)).toEqual(ok('usertests starting\n'));
  });
});
