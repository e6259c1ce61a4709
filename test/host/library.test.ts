import { expect, test, vi } from 'vitest';
import * as library from 'xv6-sim';
import { workspace } from '../support/command.js';

const { defineProgram, Machine } = library;

test('the exports are the promised ones', () => {
  expect(Object.keys(library).sort().join(' ')).toBe(
    'Machine O_APPEND O_CREATE O_NOFOLLOW O_RDONLY O_RDWR O_TRUNC O_WRONLY T_DEVICE T_DIR T_FILE T_SYMLINK decodeText defineProgram encodeText failed',
  );
});

test('lines run in one shell, each with its own output and status', () => {
  const machine = new Machine();
  expect(machine.run('mkdir d; cd d')).toEqual({ output: '', status: 0, messages: [] });
  expect(machine.run('pwd\ncat nosuch')).toEqual({ output: '/d\ncat: cannot open nosuch\n', status: 1, messages: [] });
  expect(machine.run('wc', { input: 'a b\nc' }).output).toBe('1 3 5 \n');
  expect(machine.run('cat').output).toBe('');
  expect(machine.run('exit 3')).toMatchObject({ status: 3, stopped: 'halt' });
  expect(() => machine.run('ls')).toThrow('the power is off: call boot() first');
});

test('events reach a listener until it leaves', () => {
  const machine = new Machine();
  machine.boot();
  const blocks = [];
  const leave = machine.on('disk.write', ({ block }) => blocks.push(block));
  machine.run('> x');
  leave();
  machine.run('rm x');
  expect(blocks).toEqual([3, 4, 5, 2, 34, 70, 32, 2]);
  expect(machine.stats().commits).toBe(3);
});

test('a listener may cut the power, and its exceptions come out of run', () => {
  const machine = new Machine();
  machine.boot();
  const leave = machine.on('log.commit', () => machine.cutPower());
  expect(machine.run('> x').stopped).toBe('power-cut');
  expect(machine.fsck().pendingLog).toEqual([34, 70, 32]);
  leave();
  expect(machine.boot().messages).toEqual(['recovery: replayed 3 blocks from the log: 34 70 32']);
  machine.on('proc.fork', () => expect.fail('from the listener'));
  expect(() => machine.run('echo')).toThrow('from the listener');
});

test('fsck finds and repairs what a cut without the log leaves, as crashtest foretells', () => {
  const machine = new Machine({ log: false });
  machine.boot();
  expect(machine.crashtest('mkdir d').failures.map(({ afterWrite }) => afterWrite)).toContain(4);
  expect(machine.run('mkdir d', { crashAfter: 4 }).status).toBe(137);
  expect(machine.fsck().clean).toBe(false);
  expect(machine.fsck({ repair: true }).repaired).toBe(true);
  expect(machine.fsck().clean).toBe(true);
});

test('an image file keeps its files, and has one writer', () => {
  const image = workspace().path('my.img');
  const first = new Machine({ image, layout: 'classic' });
  first.run('echo kept > f');
  expect(() => new Machine({ image })).toThrow('it is in use by another xv6');
  first.close();
  const second = new Machine({ image });
  expect(second.run('cat f; df').output).toMatch(/^kept\nclassic/);
  second.close();
});

test('a timeout cuts the power and throws', () => {
  const machine = new Machine();
  expect(() => machine.run('grind', { timeout: 0.05 })).toThrow('timed out after 0.05 s');
  machine.boot();
  expect(machine.run('echo back').output).toBe('back\n');
});

test('bad options are named', () => {
  expect(() => new Machine({ layout: 'huge' })).toThrow('layout must be one of classic, large, triple, not huge');
  expect(() => new Machine().on('disk.wrote', () => {})).toThrow('the event type must be one of');
  expect(() => new Machine({ programs: [defineProgram({ name: 'a/b', *main() {} })] })).toThrow(
    '"a/b" cannot be the name of a program',
  );
});

test.each([
  [() => new Machine('x.img'), "the options of new Machine must be an object, like { image: … }, not 'x.img'"],
  [() => new Machine({ image: 5 }), 'image must be a string, not 5'],
  [() => new Machine({ log: 'no' }), "log must be true or false, not 'no'"],
  [() => new Machine({ programs: [{ name: 'p' }] }), 'programs must be an array of programs'],
  [() => new Machine().run('ls', { timeout: 'abc' }), "timeout must be a number of seconds, not 'abc'"],
  [() => new Machine().run('ls', { input: 5 }), 'input must be a string or a Uint8Array, not 5'],
  [() => new Machine().run('ls', 4), 'the options of run must be an object'],
  [() => new Machine().fsck(true), 'the options of fsck must be an object'],
  [() => new Machine().crashtest(['ls']), "the line must be a string, not [ 'ls' ]"],
  [() => new Machine().on('disk.write'), 'the listener must be a function, not undefined'],
])('a wrong type throws (case %#)', (call, message) => {
  expect(call).toThrow(TypeError);
  expect(call).toThrow(message);
});

test('an unknown option gets a warning with the nearest name', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  new Machine({ img: 'x.img' }).run('ls', { crashafter: 1 });
  expect(warn.mock.calls.map(([message]) => message)).toEqual([
    'new Machine has no option img; did you mean image?',
    'run has no option crashafter; did you mean crashAfter?',
  ]);
  warn.mockRestore();
});
