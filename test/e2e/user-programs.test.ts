import { realpathSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ok, refused, workspace } from '../support/command.js';

const program = (body) => `import { defineProgram, failed } from 'xv6-sim';
export default defineProgram({
  name: 'ignored',
  *main(sys, args) {
    ${body}
  },
});
`;

function withProgram(name, source) {
  const space = workspace();
  space.write(name, source);
  const run = (...args) => {
    const result = space.xv6('--program', name, ...args);
    return { ...result, stderr: result.stderr.replaceAll(`${realpathSync(space.folder)}/`, '') };
  };
  return { ...space, run };
}

test('a TypeScript program and what it imports run with no build step', () => {
  const source = `\ufeff#!/usr/bin/env xv6\nimport { shout } from './my lib.js';\n${program('const n: number = args.length; yield* sys.print(shout(args[0])); return n;')}`;
  const { run, write } = withProgram('greet.ts', source.replaceAll('\n', '\r\n'));
  write('my lib.ts', 'export const shout = (word: string): string => word.toUpperCase();');
  expect(run('-c', 'greet hi there')).toEqual({ ...ok('HI'), status: 2 });
});

test('it runs under crashtest, and stays on an image, where it needs its file', () => {
  const { run, xv6 } = withProgram('note.js', program("yield* sys.writeFile('n', 'x');"));
  expect(JSON.parse(run('crashtest', 'note', '--json').stdout)).toMatchObject({ writes: 16, failures: [], status: 0 });
  expect(run('--image', 'd.img', '-c', 'note; cat n')).toEqual(ok('x'));
  expect(xv6('--image', 'd.img', '-c', 'note').stderr).toBe(
    'exec: the program note is not loaded; start xv6 with --program and its file\n',
  );
});

test("it does not overwrite a user's file of its name", () => {
  const { run, xv6 } = withProgram('note.js', program(''));
  xv6('--image', 'd.img', '-c', 'echo precious > note');
  expect(run('--image', 'd.img', '-c', 'ls')).toEqual(
    refused('cannot put the program note on the disk: another file has that name'),
  );
  expect(xv6('get', 'd.img', 'note', '-')).toEqual(ok('precious\n'));
});

test.each([
  ['null.x;', "p.ts:5: TypeError: Cannot read properties of null (reading 'x')"],
  [
    "yield* sys.fork(function* () {\nthrow new Error('in the child');\n}); return (yield* sys.wait()).status;",
    'p.ts:6: in the child',
  ],
  ["sys.print('a');\nyield* sys.print('b');", 'p.ts:5: sys.print() needs yield* before it, or it does nothing'],
  [
    "const names = sys.readdir('.');\nnames.map(String);",
    'p.ts:5: sys.readdir() needs yield* before it, or it does nothing',
  ],
  ["\nyield sys.print('a');", 'p.ts:6: sys.print() needs yield* before it, or it does nothing'],
  ['for (;;);', 'it ran for 2 s without a system call; a loop without a sys call cannot be interrupted'],
])('the mistake %j kills only that process, and is named', (body, message) => {
  const { stdout, stderr } = withProgram('p.ts', program(body)).run('-c', 'p; echo $?');
  expect([stdout, stderr.replace(/pid \d/, 'pid N')]).toEqual(['255\n', `usertrap: pid N (p) killed: ${message}\n`]);
});

test.each([
  ['p.ts', program('let x = ;'), 'p.ts:5: syntax error: Unexpected token'],
  ['p.js', program('let a; let a;'), "p.js:5: syntax error: Identifier 'a' has already been declared"],
  ['p.ts', "\nthrow new Error('at load');", 'p.ts:2: at load'],
  ['p.ts', "import 'left-pad';", "p.ts:1: Cannot find module 'left-pad'"],
  ['p.ts', 'export const x = 1;', 'p.ts must have: export default defineProgram({ name, *main(sys, args) { … } })'],
  ['p.c', '', 'the program p.c must be a .ts or .js file, or a RISC-V executable; make builds it as user/_p'],
  ['a-very-long-name.ts', program(''), 'the program name a-very-long-name is over 14 bytes'],
])('%s that cannot load is refused (case %#)', (name, source, message) => {
  expect(withProgram(name, source).run('-c', 'echo not run')).toEqual(refused(message));
});
