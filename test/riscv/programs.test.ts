// A C program of our own, linked as each year's xv6 links its programs.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Machine } from '../../src/index.js';
import { ok, refused, workspace } from '../support/command.js';
import { holdings, shell } from '../support/machine.js';
import { ROOT } from '../support/paths.mjs';
import { compile, hasCompiler } from '../support/riscv.js';
import { ctrl, openTerminal } from '../support/terminal.mjs';

const BUILDS = {
  _tour: ['-Wl,-e,main,-Ttext=0,-Tdata=0x2000,-z,max-page-size=4096'],
  2021: ['-Wl,-N,-e,main,-Ttext=0', '-DSYMLINK=26', '-DNOFOLLOW=4'],
  2025: ['-Wl,-e,main,-z,max-page-size=4096', '-DLAZY', '-DNOFOLLOW=0x10000'],
  2026: ['-Wl,-N,-e,main,-Ttext=0', '-DSYMLINK=23', '-DSYNC=22'],
  stripped: ['-Wl,-N,-e,main,-Ttext=0', '-s'],
};

describe.runIf(hasCompiler)('a compiled program', () => {
  const built = workspace(afterAll);
  beforeAll(() => {
    for (const [name, flags] of Object.entries(BUILDS))
      compile(join(ROOT, 'test/riscv/programs/tour.c'), built.path(name), '-std=gnu99', '-w', ...flags);
  });
  const run = (line, build = '_tour', options = {}) =>
    shell(line, { binaries: [{ name: 'tour', bytes: new Uint8Array(readFileSync(built.path(build))) }], ...options });

  describe.each(Object.keys(BUILDS))('built as %s', (build) => {
    test.each([
      ["arguments '' é", 'tour|arguments||é|1 0 0 16 42 0 '],
      ['files', '0 -1 0 3 5 0 0 1 2 2 5 0 -1 0 -1 5 hello0 !'],
      ['links', '0 2 4 '],
      ['processes', '0 4 pong1 1 42 -1 0 1 0 -1 -1 from C\n'],
    ])('%s', (args, output) => {
      expect(run(`tour ${args}`, build)).toMatchObject({ output, status: 0, messages: [] });
    });
  });

  test('gets -1 for a bad pointer', () => {
    expect(run('tour pointers').output).toBe('-1 -1 -1 -1 -1 -1 -1 ');
  });

  test('has a lazy heap only if its sbrk has a second argument, and gives all of it back', () => {
    expect(run('tour heap').output).toBe('8192 0 8192 -1 eager');
    const { output, messages, machine } = run('tour heap', '2025');
    expect(output).toBe('8192 0 8192 -1 7 ');
    expect(messages).toEqual([expect.stringMatching(/page fault on a store to .*; memory has run out$/)]);
    expect(holdings(machine)).toEqual(holdings(shell('').machine));
  });

  test.each([
    ['wild', /page fault on a store to 0xdeadbeefdeadbeef, at pc 0x\w+ in store\+0x2$/],
    ['text', /page fault on a store to 0x\w+, at pc 0x\w+ in store\+0x2$/],
    ['freed', /page fault on a store to 0x7001, at pc 0x\w+ in store\+0x2$/],
    ['data', /page fault on a fetch from (0x\w+), at pc \1, called from jump\+0x\w+$/],
    [
      'recurse',
      /page fault on a store to 0x5f\w+, at pc 0x\w+ in recurse\+0x\w+; its stack of one page has overflowed; give it more with --stack-pages$/,
    ],
    ['float', /illegal instruction 0x02a57553 \(floating point, which xv6 leaves off\), at pc 0x\w+ in main\+0x\w+$/],
    ['return', /it returned without calling exit, at pc 0x\w+ in main\+0x\w+$/],
  ])('is killed for %s, and told where', (what, message) => {
    expect(run(`tour ${what}`)).toMatchObject({ status: 255, messages: [expect.stringMatching(message)] });
  });

  test('of 2026 has sync where others have symlink', () => {
    expect(run('tour sync', '2026')).toMatchObject({ output: '0 ', messages: [] });
  });

  test("gets the stack that --stack-pages names, or else its xv6 folder's", () => {
    const { xv6, bash, write, path } = workspace();
    bash(`mkdir -p k/user k/kernel k/conf; cp ${built.path('_tour')} k/user`);
    write('k/kernel/param.h', '#ifdef LAB_UTIL\n#define USERSTACK 2 // pages\n#else\n#define USERSTACK 1\n#endif\n');
    const status = (...flags) => xv6('--program', 'k/user/_tour', '-c', 'tour array', ...flags).status;
    expect([status(), status('--stack-pages', '2')]).toEqual([255, 0]);
    write('k/conf/lab.mk', 'LAB=util\n');
    expect([status('--image', 'd.img'), status('--stack-pages', '1')]).toEqual([0, 255]);
    expect(xv6('--program', 'k/user/_tour', '-c', 'tour recurse').stderr).toContain('its stack of 2 pages');

    const statuses = [undefined, 2].map((stackPages) => {
      const machine = new Machine({ image: path('d.img'), stackPages });
      const result = machine.run('tour array');
      machine.close();
      return result.status;
    });
    expect(statuses).toEqual([255, 0]);
  });

  test('for a newer CPU is told which compiler option to add', () => {
    compile(
      join(ROOT, 'test/riscv/programs/tour.c'),
      built.path('newer'),
      '-std=gnu99',
      '-w',
      ...BUILDS[2021],
      '-march=rv64imac_zba',
    );
    expect(run('tour sh1add', 'newer').messages).toEqual([
      expect.stringMatching(/illegal instruction 0x20a52533.*add -march=rv64gc to CFLAGS/),
    ]);
    expect(run('tour sh1add').messages).toEqual([
      expect.stringMatching(/illegal instruction 0x20a52533, at pc \w+ in main\+\w+$/),
    ]);
  });

  test('is told the name of a call that we lack', () => {
    expect(run('tour unknown')).toMatchObject({
      output: '-1 ',
      messages: ['pid 3 (tour): unknown system call 30 (sysinfo), which returns -1'],
    });
  });

  test('pipes to and from TypeScript programs, under any seed, and the same each time', () => {
    const times = [0, 5, 5].map((seed) => {
      const { output, machine } = run('cat README | tour copy | tour copy | wc', '_tour', { seed });
      expect(output).toBe(shell('cat README | wc').output);
      return machine.usage().time;
    });
    expect(times[2]).toBe(times[1]);
  });

  test('goes on the disk with --program, in place of a program but of no other file', () => {
    const { xv6, bash } = workspace();
    const withTour = (...args) => xv6('--program', built.path('_tour'), ...args);
    expect(withTour('--image', 'd.img', '-c', 'tour links')).toEqual(ok('0 2 4 '));
    expect(xv6('--image', 'd.img', '-c', 'echo hi | tour copy')).toEqual(ok('hi\n'));
    expect(withTour('-c', 'tour spin', '--timeout', '0.3').status).toBe(124);
    expect(xv6('crashtest', 'tour files', '--program', built.path('_tour')).stdout).toMatch(/every one recovers\n$/);

    bash(`cp ${built.path('_tour')} _cat; cp _cat README; head -c 200 _cat > short; echo > find.c`);
    expect(xv6('--image', 'd.img', '-c', 'ln cat old').status).toBe(0);
    expect(xv6('--image', 'd.img', '--program', '_cat', '-c', 'echo hi | cat copy | old')).toEqual(ok('hi\n'));
    expect(xv6('--image', 'd.img', '-c', 'cat copy').stdout).toBe('cat: cannot open copy\n');
    expect(xv6('--image', 'd.img', '--riscv', '-c', 'cat unknown').stdout).toBe('-1 ');
    expect(xv6('--program', 'README', '-c', '')).toEqual(
      refused('cannot put the program README on the disk: another file has that name'),
    );
    expect(xv6('--program', 'short', '-c', '')).toEqual(refused('the program short is cut short'));
    expect(xv6('--program', 'find.c', '-c', '')).toEqual(
      refused('the program find.c must be a .ts or .js file, or a RISC-V executable; make builds it as user/_find'),
    );
  });

  test('runs as it is in the library with riscv: true, and in the TUI shows its kind and yields to Ctrl-C', async () => {
    const { xv6, path, bash } = workspace();
    bash(`cp ${built.path('_tour')} cat`);
    xv6('--image', 'd.img', '--program', 'cat', '--program', built.path('_tour'), '-c', '');
    const machine = new Machine({ image: path('d.img'), riscv: true });
    expect(machine.run('cat links').output).toBe('0 2 4 ');
    machine.close();

    const terminal = openTerminal(['--image', path('d.img')], { cols: 120, rows: 40 });
    await terminal.waitFor(' idle ');
    terminal.type('cat nosuch; cat nosuch; tour spin\r');
    const screen = await terminal.waitFor('tour rv running');
    expect(screen.match(/cat is a RISC-V binary/g)).toHaveLength(1);
    terminal.type(`${ctrl('c')}echo ba''ck\r`);
    await terminal.waitFor('back');
    terminal.type(ctrl('q'));
    await terminal.exited;
  });
});
