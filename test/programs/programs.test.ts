import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BUILT_IN_PROGRAMS } from '../../programs/index.js';
import { contentOf, scratchImage, standardFiles } from '../../src/disk-tools/mkfs.js';
import { encodeText } from '../../src/user/index.js';
import { outputOf, shell } from '../support/machine.js';

/** The first new inode and block move when a program is added, so the expectations are relative to them. */
const INODE = standardFiles().length + 3;
const BLOCK = standardFiles().length + 71;
const padded = (inode) => String(inode).padStart(3);

describe('output and status', () => {
  test.each([
    ['echo', '', 0],
    ['echo a > f; cat f nosuch f', 'a\ncat: cannot open nosuch\n', 1],
    ['echo " a  b" > f; wc f f; wc nosuch f', '1 2 6 f\n1 2 6 f\nwc: cannot open nosuch\n', 1],
    ['mkdir a a b; ls b', 'mkdir: a failed to create\nls: cannot open b\n', 1],
    ['mkdir a a/b; rm a a/b; rm a/b a', 'rm: a failed to delete\n', 0],
    ['ln nosuch x; ln -s x README; ln x', 'link nosuch x: failed\nsymlink x README: failed\nUsage: ln old new\n', 1],
    ['readlink README', 'readlink: cannot read README: not a symbolic link\n', 1],
    ['kill 999', '', 1],
    ['sleep 100 & kill 4; kill x', 'usage: kill pid...\n', 1],
    ['ls console', '', 0],
    ['> é; ls nosuch é', `ls: cannot open nosuch\né             2 ${INODE} 0\n`, 1],
    [
      'mkdir d; ln -s gone d/l; ls d',
      `.              1 ${INODE} 48\n..             1 1 1024\nl              4 ${INODE + 1} 128\n`,
      0,
    ],
    [
      'echo a > f; ln f g; ln -s f l; ls -l g l',
      `- ${padded(INODE)}  2        2 g\nl ${padded(INODE + 1)}  1      128 l -> f\n`,
      0,
    ],
    [
      '> f; ln -s f l; stat l; stat -L l',
      `l -> f: symbolic link, inode ${INODE + 1}, 1 link, 128 bytes\nl: file, inode ${INODE}, 1 link, 0 bytes\n`,
      0,
    ],
    [
      'stat console no',
      `console: device, inode ${INODE - 1}, 1 link, major 1, minor 0\nstat: cannot stat no: no such file or directory\n`,
      1,
    ],
    [
      'fill f 13; bmap f',
      `f: inode ${INODE}, 13 blocks\nblocks 0–10 → ${BLOCK}–${BLOCK + 10}\nindirect block ${BLOCK + 11}\n  blocks 11–12 → ${BLOCK + 12}–${BLOCK + 13}\n`,
      0,
    ],
    [
      'fill f 269; bmap f 268',
      `f: inode ${INODE}, 269 blocks\naddrs[12] → doubly indirect block ${BLOCK + 268}\nentry 0 → indirect block ${BLOCK + 269}\nentry 1 → data block ${BLOCK + 271}\n`,
      0,
    ],
    ['fill f 1; bmap f 1', 'bmap: f has no block 1: it has 1 block, counted from 0\n', 1],
    [
      'df',
      `large      total     used     free\nblocks    199930       ${BLOCK - 70}   ${200_000 - BLOCK}\ninodes       199       ${INODE - 1}      ${200 - INODE}\n`,
      0,
    ],
    [
      'ps',
      'pid ppid name      state\n  1    0 init      waits for a child, in wait\n  2    1 sh        waits for a child, in wait\n  3    2 ps        running, in processes\n',
      0,
    ],
    [
      'echo a > f; mkdir d; cp f g; cp f g d; cat d/f d/g; cp f f; cp d e; cat f',
      'a\na\ncp: f and f are the same file\ncp: d is a directory\na\n',
      0,
    ],
    ['echo a > f; echo b > g; mv f g; cat g; cat f', 'a\ncat: cannot open f\n', 1],
    [
      'echo a > f; ln -s f l; mv l f; mv f f; cat f',
      'mv: l and f are the same file\nmv: f and f are the same file\na\n',
      0,
    ],
    [
      'mkdir a a/b; echo x > a/b/f; mv a c; cat c/b/f; mv c c/b; ls a',
      'x\nmv: cannot move c into itself\nls: cannot open a\n',
      1,
    ],
    ['echo hi | hexdump', '00000000  68 69 0a                                          |hi.|\n00000003\n', 0],
    [
      'hexdump -b 0',
      '00000000  00 00 00 00 00 00 00 00  00 00 00 00 00 00 00 00  |................|\n*\n00000400\n',
      0,
    ],
    ['echo hi > f; fill -a x f 2; fill -o y f 1; wc f; grep ^y*x*$ f | wc', '0 1 2051 f\n1 1 2052 \n', 0],
    ['fill -o x nosuch 1', 'fill: cannot write nosuch: no such file or directory\n', 1],
    ['time fill f 1', '0.0022 s, 3 reads, 16 writes, 2 commits\n', 0],
    ['time nosuch', expect.stringMatching(/^time: cannot run nosuch: no such file or directory\n/), 127],
    ['sleep soon', 'usage: sleep ticks\n', 1],
    ['clear', '\x1b[H\x1b[2J', 0],
    ['help ln', 'usage: ln [-s] old new\ngive a file another name, or with -s make a symbolic link\n', 0],
    ['forktest; zombie', 'fork test\nfork test OK\n', 0],
    ['stressfs | grep t', expect.stringMatching(/^stressfs starting\n(write \d\n){5}$/), 0],
    ['logstress a b; wc a b', '0 1 500000 a\n0 1 500000 b\n', 0],
    ['grind 5; ls grindir', 'grind: ok\nls: cannot open grindir\n', 1],
    ['usertests nosuch', 'usertests starting\nNO TESTS EXECUTED\n', 1],
    ['usertests -x', 'usage: usertests [-qacC] [name]\n', 1],
    ['usertests textwrite', 'usertests starting\ntest textwrite: OK\nALL TESTS PASSED\n', 0],
    [
      'rm echo; usertests -c opentest',
      'usertests starting\ntest opentest: open(echo): expected success, got ENOENT (no such file or directory)\ntest opentest: FAILED\nSOME TESTS FAILED\n',
      1,
    ],
  ])('%s', (line, output, status) => {
    expect(shell(line)).toMatchObject({ output, status });
  });
});

test('help lists the usage of every program that is on the disk', () => {
  const listed = outputOf('rm zombie; help');
  expect(BUILT_IN_PROGRAMS.filter(({ usage }) => !listed.includes(`${usage} `)).map(({ name }) => name)).toEqual([
    'zombie',
  ]);
});

test('every line that the README suggests works', () => {
  const lines = outputOf('cat README')
    .split('Things to try:')[1]
    .split('\n')
    .filter((line) => /^\w/.test(line));
  const quick = lines.filter((line) => !/big|usertests/.test(line));
  expect(quick.map((line) => [line, shell(line).status])).toEqual(
    quick.map((line) => [line, line.startsWith('crash') ? 137 : 0]),
  );
  expect(shell('echo hi > x').writes).toHaveLength(22);
  expect(shell('crash 4; echo hi > y').stop.message).toContain('in the commit phase');
});

describe('grep', () => {
  const grep = (pattern, text) =>
    outputOf(`grep '${pattern}' text`, {
      image: scratchImage({}, [...standardFiles(), { name: 'text', ...contentOf(encodeText(text)) }]),
    });

  test('agrees with regular expressions', () => {
    const atom = fc.constantFrom('a', 'b', '.', 'a*', 'b*', '.*');
    const pattern = fc
      .tuple(fc.constantFrom('', '^'), fc.array(atom, { maxLength: 4 }), fc.constantFrom('', '$'))
      .map((parts) => parts.flat().join(''));
    const lines = fc.array(fc.string({ unit: fc.constantFrom('a', 'b', 'c'), maxLength: 5 }), {
      minLength: 10,
      maxLength: 10,
    });
    const property = fc.property(pattern, lines, (source, text) => {
      const joined = (some) => some.map((line) => `${line}\n`).join('');
      expect(grep(source, joined(text))).toBe(joined(text.filter((line) => new RegExp(source).test(line))));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test('takes long lines, a last line without a newline, and patterns that would backtrack for ever', () => {
    expect(grep('b$', `${'a'.repeat(3000)}b\nc\nb`)).toBe(`${'a'.repeat(3000)}b\nb\n`);
    expect(grep(`${'a*'.repeat(30)}b`, 'a'.repeat(200))).toBe('');
    expect(grep('*a$b^', '*a$b^\nab\n')).toBe('*a$b^\n');
  });
});
