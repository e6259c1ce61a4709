// How the command starts: its code cache, and its words.

import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { ok, workspace } from '../support/command.js';
import { BIN } from '../support/paths.mjs';

test.each([
  ['nothing', (text) => text, 'used'],
  ['the version', (text) => text.replace(/^v\d/, 'v9'), 'unused'],
  ['the platform', (text) => text.replace(process.platform, 'aix'), 'unused'],
  ['the architecture', (text) => text.replace(process.arch, 'mips'), 'unused'],
])('the code cache, when %s of the Node that made it differs', (_, change, expected) => {
  const { path, bash, write } = workspace();
  cpSync(dirname(BIN), path('dist'), { recursive: true });
  bash(`XV6_WRITE_CODE_CACHE=1 "$0" dist/xv6.cjs -c ''`);
  writeFileSync(path('dist/main.cache'), change(readFileSync(path('dist/main.cache'), 'latin1')), 'latin1');
  write(
    'spy.cjs',
    `const vm = require('node:vm');
     vm.Script = class extends vm.Script {
       constructor(source, options) { console.log(options.cachedData ? 'used' : 'unused'); super(source, options); }
     };`,
  );
  expect(bash(`"$0" -r ./spy.cjs dist/xv6.cjs -c 'echo hi'`)).toEqual(ok(`${expected}\nhi\n`));
});

test.each([
  [['-cecho a'], 'a\n'],
  [['-c=echo a'], 'a\n'],
  [['--command="echo" "a"'], 'a\n'],
  [['--no-log', '-c', "'echo' 'a'"], 'a\n'],
  [['-c', '-x; echo 1e3 true'], 'exec -x failed\n1e3 true\n'],
])('the value in %j arrives as it was typed', (args, output) => {
  expect(workspace().xv6(...args)).toEqual(ok(output));
});

test('a Node that cannot lock an image says so', () => {
  const { bash, write } = workspace();
  write('old.cjs', "Object.defineProperty(process.versions, 'node', { value: '20.5.1' });");
  const { stderr } = bash(`"$0" -r ./old.cjs "${BIN}" --image d.img -c ''`);
  const warning = 'xv6: Node 20.5.1 cannot lock the image, so do not run a second xv6 on it; use Node 20.8 or later\n';
  expect(stderr).toBe(process.platform === 'linux' ? warning : '');
});
