import { expect, test } from 'vitest';
import { returnLine } from '../../src/explain/return-line.js';

const SOURCE = `{
  if(a == 0){
    release(b);
    return -1;
  }
  if((a = lookup()) == 0){
    return -1;
  }
  if(a &&
     b)
    return 7;
  if(b){
    first();
  } else {
    return 0;
  }
  if(a == 0)
    return 0;
  for(i = 0; i < n; i++){
    work(i);
  }
  return a;
}`.split('\n');

test.each([
  ['a return with no instruction of its own', [3], undefined, 4],
  ['a return that shares the instructions of another', [6, 4], -1, 7],
  ['a return that has its own instructions', [2, 3, 4], -1, 4],
  ['a condition of two lines', [9], 7, 11],
  ['an else that did not run, and a test that the compiler has dropped', [13], 0, 18],
  ['the end of a loop', [20, 19], 5, 22],
  ['no return nearby', [13], 5, 13],
])('%s', (_, ran, value, expected) => {
  const lines = ran.map((line) => ({ file: 'f.c', line, function: 'f' }));
  expect(returnLine(lines, { sourceLine: (_, line) => SOURCE[line - 1] }, value).line).toBe(expected);
});

test.each([
  ['on the line that closes the if', ['  } else return 0;'], 3],
  ['on lines of its own', ['  }', '  else {', '    return 0;', '  }'], 5],
])('a return in an else %s', (_, lines, expected) => {
  const source = ['  if(a){', '    first();', ...lines, '  last();'];
  const ran = [{ file: 'f.c', line: 1, function: 'f' }];
  expect(returnLine(ran, { sourceLine: (_, line) => source[line - 1] }, 0).line).toBe(expected);
});
