import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { listenForKeys } from '../../src/host/terminal/keys.js';
import { Simulator } from '../../src/machine/simulator.js';
import { complete } from '../../src/tui/model/completion.js';
import { LineEditor } from '../../src/tui/model/line-editor.js';
import { shellContextOf } from '../../src/tui/model/shell-context.js';
import { shell } from '../support/machine.js';

test.each([
  ['left left backspace', 'one two|😀x'],
  ['ctrl-a delete right', 'n|e two 😀x'],
  ['ctrl-w ctrl-w', 'one |'],
  ['alt-b ctrl-k home ctrl-y', '😀x|one two '],
  ['ctrl-left ctrl-u end', '😀x|'],
  ['up', 'second|'],
  ['up up up', 'first|'],
  ['up up down down', 'one two 😀x|'],
])('%s', (keys, expected) => {
  const editor = new LineEditor();
  for (const line of ['first', 'second', 'second', ' ']) editor.remember(line);
  editor.insert('one two 😀x');
  for (const key of keys.split(' ')) editor.handle(key);
  expect(`${editor.before}|${editor.after}`).toBe(expected);
});

test.each([
  ['syml', 'inktest ', ['symlinktest']],
  ['ls | st', '', ['stat', 'stressfs']],
  ['cat n', 'ote', ['note 1', 'notes/']],
  ['cat note\\ ', '1 ', ['note 1']],
  ['cat ../d/notes/', 'deep ', ['deep']],
  ['cd l', 'ink/', ['link/']],
  ['cat /REA', 'DME ', ['README']],
  ['cat nosuch/', '', []],
])('Tab after %j adds %j', (before, addition, candidates) => {
  const machine = new Simulator(shell("mkdir d d/notes; > 'd/note 1'; > d/notes/deep; ln -s notes d/link").image);
  machine.console.keyboard.push('cd d\n');
  while (machine.run() !== 'idle');
  const usage = machine.usage();
  expect(complete(shellContextOf(machine, 2), before)).toEqual({ addition, candidates });
  expect(machine.usage()).toEqual(usage);
});

test('keys are told apart in one chunk, and pasted controls are not keys', () => {
  const input = new PassThrough();
  const keys = [];
  listenForKeys(input, ({ name, text }) => keys.push(text ?? `<${name}>`));
  input.emit('data', Buffer.from('ls\r\x7f\x1b[15~\x1bOP\x13\x1b[1;5D\x1b[200~a\tb\x18\r\nc\x1b[201~\t'));
  expect(keys.join('')).toBe('ls<enter><backspace><f5><f1><ctrl-s><ctrl-left>a\tb<enter>c<tab>');
});

test('Esc is told from Alt and from the key that follows it at once', async () => {
  const input = new PassThrough();
  const keys = [];
  listenForKeys(input, ({ name, text }) => keys.push(text ?? `<${name}>`));
  input.emit('data', Buffer.from('\x1b[1;2D\x1bb\x1b\x1b[D\x1b[1;3C\x1bls\x1b\x1b[1;2C\x1b\x18\x1b\r\x1b'));
  await expect.poll(() => keys.length).toBe(15);
  expect(keys.join('')).toBe(
    '<shift-left><alt-b><escape><left><alt-right><escape>ls<escape><shift-right><escape><ctrl-x><escape><enter><escape>',
  );
});
