// `xv6 check` on a folder that is not built or is out of date, and its flags for graders.

import { describe, expect, test, vi } from 'vitest';
import { workspace } from '../support/command.js';
import { BIN } from '../support/paths.mjs';
import { buildToySolution, canBoot, lineOf, TOY_FLAGS } from '../support/riscv.js';

vi.setConfig({ testTimeout: 120_000 });

const MAKEFILE = `CFLAGS = -Werror -Wunused-variable -DLAB -g ${TOY_FLAGS}
kernel/kernel: $(addprefix kernel/,proc.c bio.c kalloc.c bitmap.c fs.c file.c solution.c syscall.c)
\t$(TOOLPREFIX)gcc $(CFLAGS) -o $@ $^
\techo built > $(PWD)/stamp
fs.img:
\t"${process.execPath}" "${BIN}" mkfs $@
`;
const LISTING = 'ls -lR --full-time . 2> /dev/null || ls -lRT .';

function solution(line = '') {
  const space = workspace();
  buildToySolution(space);
  space.write('k/Makefile', MAKEFILE);
  space.bash(`mkdir tmp; cd k; ${line}`);
  return space;
}

const UNBUILT = 'rm kernel/kernel fs.img';

describe.runIf(canBoot)('check', () => {
  test('builds a copy of a fresh checkout, from inside it, and leaves nothing', () => {
    const { bash } = solution(UNBUILT);
    const before = bash(`cd k; ${LISTING}`).stdout;
    expect(bash('export TMPDIR=$PWD/tmp; cd k; xv6 check format')).toMatchObject({
      stderr: 'xv6: this folder is not built, so a temporary copy is built and checked\n',
      status: 0,
    });
    expect(bash(`cd k; ${LISTING}; ls ../tmp`).stdout).toBe(before);
  });

  test('judges the source and not the old build, which --no-build refuses', () => {
    const { xv6, read, write } = solution();
    write('k/kernel/solution.c', `\n\n${read('k/kernel/solution.c').replace('end_op(); // open ends', '')}`);
    const { stdout, stderr, status } = xv6('check', 'k', 'stray-bytes', '--json');
    const stale = 'xv6: k is out of date: kernel/solution.c is newer than kernel/kernel';
    expect([stderr, status]).toEqual([`${stale}, so a temporary copy is built and checked\n`, 1]);
    expect(JSON.parse(stdout).checks[0].where[0]).toMatchObject({
      file: 'kernel/solution.c',
      line: lineOf('open returns', 'solution.c') + 2,
    });
    expect(xv6('check', 'k', '--no-build')).toEqual({
      stdout: '',
      stderr: `${stale}; run make kernel/kernel fs.img there, or leave out --no-build\n`,
      status: 2,
    });
  });

  test('allows a warning in code that came with xv6', () => {
    expect(solution('echo "static int unused;" >> kernel/proc.c').xv6('check', 'k', 'format')).toMatchObject({
      stderr: expect.stringContaining('your compiler warns about kernel/proc.c, so the copy is built without -Werror'),
      status: 0,
    });
  });

  test.each([
    ['an error, even beside such a warning', 'echo "static int unused;" >> kernel/proc.c; echo "int i = unused;"'],
    ["a warning in the lab's code", 'echo "static int unused;"'],
  ])('shows %s as the compiler printed it', (_, line) => {
    const { stdout, stderr, status } = solution(`${line} >> kernel/fs.c`).xv6('check', 'k', '--json');
    const { error } = JSON.parse(stdout);
    expect(error).toMatch(
      /^cannot build k: make kernel\/kernel fs.img fails\n(.*\n)*kernel\/fs.c:\d+:\d+: error: .*unused/,
    );
    expect(stderr).toContain(error);
    expect(status).toBe(2);
  });

  test('stops a build that does not end at --timeout, and still prints JSON', () => {
    const { stdout, status } = solution(`${UNBUILT}; printf '\\tsleep 1000\\n' >> Makefile`).xv6(
      ...['check', 'k', '--json', '--timeout', '1'],
    );
    expect([JSON.parse(stdout).error, status]).toEqual(['timed out after 1 s', 124]);
  });

  test('prints the checks that had finished when QEMU dies', () => {
    const { bash, write } = solution();
    // This version is started anew for each boot.
    const version = '[ "$1" = --version ] && exec echo QEMU emulator version 7.1.0';
    write('qemu', `#!/bin/sh\n${version}\necho >> runs\n[ $(wc -l < runs) -lt 3 ] && exec qemu-system-riscv64 "$@"`);
    const { stdout, status } = bash('chmod +x qemu; xv6 check k format leaks --json --jobs 1 --qemu ./qemu');
    expect(JSON.parse(stdout)).toMatchObject({
      ok: false,
      error: expect.stringContaining('QEMU exited'),
      checks: expect.arrayContaining([expect.objectContaining({ group: 'format', status: 'pass' })]),
    });
    expect(status).toBe(2);
  });

  test('--strict fails an exercise that is not done', () => {
    const { xv6 } = solution(
      "sed 's/NDIRECT 11/NDIRECT 12/; s/65803/268/' kernel/fs.h > h; mv h kernel/fs.h; touch kernel/kernel",
    );
    const { stdout, status } = xv6('check', 'k', 'format', '--strict', '--json');
    expect(JSON.parse(stdout)).toMatchObject({ ok: false, undone: [expect.stringContaining('large files')] });
    expect(status).toBe(1);
  });

  test('--strict passes a finished lab, unless a check could not be decided', () => {
    const { xv6 } = solution();
    expect(xv6('check', 'k', 'stray-bytes', '--strict').status).toBe(0);
    // The toy kernel has no file.h.
    expect([xv6('check', 'k', 'format').status, xv6('check', 'k', 'format', '--strict').status]).toEqual([0, 1]);
  });
});
