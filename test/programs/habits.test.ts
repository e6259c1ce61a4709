// What people type because it works on Unix.

import { expect, test } from 'vitest';
import { BUILT_IN_PROGRAMS } from '../../programs/index.js';
import { expectClean, shell } from '../support/machine.js';

const MISSING = 'cat: cannot open no\n';

test.each([
  ['echo precious > f; echo x 2> f; wc f', 'x\n0 0 0 f\n', 0],
  ['cat no 2> e; cat no 2>> e; cat e', MISSING + MISSING, 0],
  ['(echo out; cat no) > f 2>&1; echo -; cat f', `-\nout\n${MISSING}`, 0],
  ['(echo out; cat no) 2>&1 > f | wc; cat f', '1 4 20 \nout\n', 0],
  ['(echo a >&2; echo b 1>&2) 2> e | wc; cat e', '0 0 0 \na\nb\n', 0],
  ["echo a2> f; echo 2 > g; echo '2'> h; cat f g h", 'a2\n2\n2\n', 0],
  ['echo x 2> no/e', 'open no/e failed\n', 1],
  ['echo x >&22', 'sh: syntax error: missing file name after >\n', 2],
  ['mkdir -p a/b//c/ /a/b; cd a/b/c; pwd', '/a/b/c\n', 0],
  ['mkdir -p README/a', 'mkdir: README/a failed to create\n', 1],
  ['mkdir -x; ls -x | wc; rm -x', '2 8 47 \n', 0],
  [
    'mkdir -p a/b keep; > a/b/f; > keep/f; ln -s /keep a/l; rm -r a; ls a; ls keep | wc',
    'ls: cannot open a\n3 12 69 \n',
    0,
  ],
  ['mkdir d; > d/f; ln -s d l; rm -r l/; ls d | wc', '3 12 69 \n', 0],
  [
    'mkdir d; > d/f; cd d; rm -r .; rm -rf ..; rm -r /; cat f',
    'rm: . failed to delete\nrm: .. failed to delete\nrm: / failed to delete\n',
    0,
  ],
  ['rm -f no README/x; rm -f', '', 0],
  ['mkdir -p d/e; rm -f d', 'rm: d failed to delete\n', 1],
  ['rm -r no', 'rm: no failed to delete\n', 1],
  ['echo --help; cat --help x', '--help\ncat: cannot open --help\n', 1],
  ['cd --help > f; cat f', "usage: cd [path]\nchange the shell's directory\n", 0],
])('%s', (line, output, status) => {
  const result = shell(line);
  expect(result).toMatchObject({ output, status });
  expectClean(result.image);
});

test('rm -r removes a tree that is deeper than a path is long', () => {
  const descend = 'mkdir abcdefghijklm; cd abcdefghijklm; '.repeat(15);
  expect(shell(`${descend}cd /; rm -fr abcdefghijklm; ls abcdefghijklm`).output).toBe(
    'ls: cannot open abcdefghijklm\n',
  );
});

test('every built-in program but echo answers --help', () => {
  for (const { name, usage, summary } of BUILT_IN_PROGRAMS.filter((program) => program.name !== 'echo'))
    expect(shell(`${name} --help`)).toMatchObject({ output: `usage: ${usage}\n${summary}\n`, status: 0, writes: [] });
});

test.each([
  ['ls', ''],
  ['echo x', ''],
  ['grep e README', ''],
  ['wc README', ''],
  ['cat README', 'cat: write error\n'],
])('%s fails as quietly as on xv6 when nobody reads it', (command, message) => {
  expect(shell(`(sleep 1; ${command}; echo $? >&2) | echo gone`).output).toBe(`gone\n${message}1\n`);
});
