import { expect, test } from 'vitest';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { Simulator } from '../../src/machine/simulator.js';
import { ConsoleModel } from '../../src/tui/model/console.js';
import { KEYS } from '../../src/tui/model/controls.js';
import { hintForOwnKernel } from '../../src/tui/model/hints.js';

function hintsFor(line) {
  const console = new ConsoleModel();
  let output = '';
  const machine = new Simulator(scratchImage(), {
    output(bytes) {
      output += Buffer.from(bytes);
      console.scrollback.write(bytes);
    },
  });
  console.attach(machine);
  while (machine.run() !== 'idle');
  console.enter(`${line}\n`);
  while (machine.run() !== 'idle');
  expect(output).not.toContain('hint');
  return console
    .view()
    .lines.flatMap(({ text, style }) => (style === 'dim' && text.startsWith('hint: ') ? text.slice(6) : []));
}

test.each([
  ['mkdir d; > d/f; rm d', 'd: the directory is not empty; rm -r removes it and everything in it'],
  ['bigfil', 'no program bigfil; did you mean bigfile?'],
  ['mkdir d; cd d; ecoh', 'no program ecoh; did you mean echo?'],
  ['python', 'no program python; help lists them'],
  ['touch f', 'xv6 has no touch: > NAME makes an empty file'],
  ['rmdir d', 'xv6 has no rmdir: rm removes a file or an empty directory'],
  ['fsck', 'fsck does not run inside xv6: Ctrl-F and then f checks the disk, and lists its faults'],
  ['inspect /', 'inspect does not run inside xv6: Ctrl-F opens the disk view, which shows any file, inode or block'],
  ['put f', 'put does not run inside xv6: quit, and run xv6 put --help'],
  ['rm wc; wc', 'wc is not on this disk; xv6 put IMAGE --programs adds it'],
  ['README', 'README: not a program'],
  ['cat readme', 'readme: no such file or directory; did you mean README?'],
  ['cd README', 'README: not a directory'],
  ['echo x > no/f', 'no/f: no such file or directory; there is no no'],
  ['ln -s gone l; cat l', 'l: no such file or directory; l is a link to gone, which does not exist'],
  ['rm *', '*: no such file or directory; this shell does not expand *'],
  ['ln README cat', 'cat: the name exists'],
  ['ln . d', '.: a directory cannot be linked'],
  ["cat '\x1b[2J'", '\\x1b[2J: no such file or directory'],
])('%s', (line, hint) => {
  expect(hintsFor(line)).toEqual([hint]);
});

test.each(['mkdir d; cd d; grep nothing ../README', 'stat nosuch', 'mkdir -p a a', 'ls | echo', 'usertests opentest'])(
  '%s needs no hint',
  (line) => expect(hintsFor(line)).toEqual([]),
);

test("a student's own shell gets the hints that need only what it has printed", () => {
  expect(['exec inspect failed', 'exec python failed', 'inspect'].map((line) => hintForOwnKernel(line, KEYS))).toEqual([
    'inspect does not run inside xv6: Ctrl-F opens the disk view, which shows any file, inode or block',
    undefined,
    undefined,
  ]);
});
