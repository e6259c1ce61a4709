import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse } from '../../programs/sh/parser.js';
import { ShellSyntaxError } from '../../programs/sh/tokens.js';
import { cases, expectClean, holdings, outputOf, shell } from '../support/machine.js';

test.each([
  ['echo a;echo b ; ; echo c;', 'a\nb\nc\n'],
  ['echo a b c | cat | wc', '1 3 6 \n'],
  ['(echo one; echo two) > f; cat < f; echo three >> f; wc f', 'one\ntwo\n3 3 14 f\n'],
  ['> f echo a; cat f', 'a\n'],
  ['echo a > first > second; wc first second', '1 1 2 first\n0 0 0 second\n'],
  [`echo 'a  "b' "c 'd\\"" e\\ f\\; '' * $x a#b # gone`, `a  "b c 'd" e f;  * $x a#b\n`],
  [`nosuch; echo $? "$?" '$?' \\$?`, 'exec nosuch failed\n127 127 $? $?\n'],
  ['echo a && echo b || echo c', 'a\nb\n'],
  ['(exit 1) && echo b || echo c && echo d', 'c\nd\n'],
  ['(exit 3) | (exit 4); echo $?', '4\n'],
  ['(sleep 2; echo late) & echo early', 'early\nlate\n'],
  ['mkdir d; (cd d); pwd; cd d; pwd; cd; pwd', '/\n/d\n/\n'],
  ['mkdir d; cd d; echo data > echo; echo works', 'works\n'],
  ['cd nosuch; cd README; echo $?', 'cannot cd nosuch\ncannot cd README\n1\n'],
  ['cat < nosuch; echo x > no/such', 'open nosuch failed\nopen no/such failed\n'],
  ["echo 'echo from a file; exit 3' > s; sh s; echo $?; sh < s; sh -c 'echo c'", 'from a file\n3\nfrom a file\nc\n'],
  ['(echo cat; echo rest) | sh', 'rest\n'],
])('%s', (line, output) => {
  expect(outputOf(line)).toBe(output);
});

test.each([
  ['exit 3; echo no', 3],
  ['nosuch\nexit', 127],
  ['exit -1', 255],
  ['grep nothing README', 1],
  ['nosuch\n\n# comment', 127],
  ['exit soon', 2],
])('%j ends with status %i', (script, status) => {
  expect(shell(script).status).toBe(status);
});

describe('a line with a syntax error runs nothing, gives 2, and the next line runs', () => {
  test.each([
    ["echo a; echo 'b", "missing closing '"],
    ['echo a; (echo b', 'missing )'],
    ['echo a)', 'unexpected )'],
    ['echo a |', 'missing command after |'],
    ['&& echo a', 'unexpected &&'],
    ['echo a >', 'missing file name after >'],
    ['(echo a) b', 'unexpected b'],
    ['echo a\\', 'the line ends with \\'],
    [`echo${' a'.repeat(31)}`, 'too many arguments: the limit is 31'],
    [`${'('.repeat(33)}echo${')'.repeat(33)}`, '( ) nested too deeply: the limit is 32'],
  ])('%s', (line, message) => {
    expect(outputOf(`${line}\necho $?`)).toBe(`sh: syntax error: ${message}\n2\n`);
  });
});

test('the limits themselves are within reach', () => {
  expect(outputOf(`${'('.repeat(32)}echo deep${')'.repeat(32)}`)).toBe('deep\n');
  expect(outputOf(`echo ok ${'#'.repeat(4088)}`)).toBe('ok\n');
  for (const length of [4089, 4090, 20_000]) {
    expect(outputOf(`echo ok ${'#'.repeat(length)}\necho $?`)).toBe('sh: line too long: the limit is 4096 bytes\n2\n');
  }
});

test('a pipeline longer than the process table fails and leaves nothing behind', () => {
  const { output, machine } = shell(`sleep 5${' | cat'.repeat(80)}; echo $?`);
  expect(output).toMatch(/^sh: cannot (fork|make a pipe): .*\n127\n$/);
  expect(holdings(machine)).toEqual(holdings(shell('').machine));
});

const PIECES = [
  'echo',
  'cat',
  'wc',
  'cd',
  'a',
  'b',
  ' ',
  ' ',
  ' ',
  '\t',
  '|',
  '||',
  '&',
  '&&',
  ';',
  '(',
  ')',
  '<',
  '>',
  '>>',
  "'",
  '"',
  '\\',
  '#',
  '$?',
  '$',
  '\0',
  'é',
  '\udcff',
];
const line = fc.array(fc.constantFrom(...PIECES), { maxLength: 14 }).map((pieces) => pieces.join(''));

test('the parser either reads a random line or names a syntax error', () => {
  const outcomes = new Set();
  const property = fc.property(fc.oneof(line, fc.string({ unit: 'binary' })), (text) => {
    try {
      parse(text);
      outcomes.add('read');
    } catch (error) {
      expect(error).toBeInstanceOf(ShellSyntaxError);
      outcomes.add('refused');
    }
  });
  fc.assert(property, { seed: 1, numRuns: cases(2000, 20_000) });
  expect(outcomes.size).toBe(2);
});

test('any word survives quoting', () => {
  const property = fc.property(
    fc.string({ unit: 'binary' }).filter((word) => !word.includes('\0')),
    (word) => {
      const spellings = [`'${word.replaceAll("'", "'\\''")}'`, `"${word.replace(/["\\$]/g, '\\$&')}"`];
      expect(parse(spellings.join(' '))[0].steps[0].pipeline[0].words).toEqual([word, word]);
    },
  );
  fc.assert(property, { seed: 1 });
});

test('random lines never kill the shell or leak', () => {
  const idle = holdings(shell('').machine);
  const property = fc.property(fc.array(line, { minLength: 20, maxLength: 20 }), (lines) => {
    const { stop, messages, machine, image } = shell(lines.join('\n'), { blocks: 500 });
    expect([stop.reason, messages, holdings(machine)]).toEqual(['halt', [], idle]);
    expectClean(image);
  });
  fc.assert(property, { seed: 1, numRuns: cases(20, 1000) });
});
