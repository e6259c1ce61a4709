// `xv6 page` itself. What the page does is in the other files here.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { refused, workspace } from '../support/command.js';

test('writes one small file whose policy forbids the network', () => {
  const { xv6, read, path } = workspace();
  expect(xv6('page', 'p.html')).toMatchObject({
    stdout: expect.stringMatching(/^wrote p\.html \(1\.\d MB\)/),
    status: 0,
  });
  expect(fs.statSync(path('p.html')).size).toBeLessThan(1_500_000);
  expect(read('p.html')).toMatch(
    /content="default-src 'none'; script-src 'sha256-[\w+/=]+' 'wasm-unsafe-eval'; style-src 'unsafe-inline'; img-src data:;/,
  );
  expect(read('p.html')).toContain('@xterm/xterm');
});

test('overwrites a file only with --force, and never one that is no page', () => {
  const { xv6, read, write } = workspace();
  write('p.html', 'mine');
  expect(xv6('page', 'p.html')).toEqual(refused('cannot write p.html: it exists; overwrite it with --force'));
  expect(read('p.html')).toBe('mine');
  expect(xv6('page', 'p.html', '--force').status).toBe(0);
  expect(xv6('page', 'fs.img', '--force').stderr).toContain(
    'the name of the page must end in .html, and fs.img does not',
  );
  expect(xv6('page', 'no/p.html')).toEqual(refused('cannot write no/p.html: the folder no does not exist'));
});

test('refuses what a page cannot carry, and writes nothing', () => {
  const { xv6, write, folder } = workspace();
  write('hello.ts', 'throw new Error("it must not even be loaded")');
  write('junk.img', 'junk'.repeat(1000));
  const refusal = (...args) => xv6('page', 'p.html', ...args);
  expect(refusal('--program', 'hello.ts')).toMatchObject({
    stderr: expect.stringMatching(
      /^xv6: a page cannot carry hello\.ts: a TypeScript or JavaScript program is host code/,
    ),
    status: 2,
  });
  expect(refusal('--image', 'junk.img')).toEqual(
    refused('cannot use junk.img: it is not an xv6 file system: the superblock lacks the magic number'),
  );
  expect(refusal('--image', 'nosuch.img').status).toBe(2);
  expect(fs.readdirSync(folder).sort()).toEqual(['hello.ts', 'junk.img']);
});
