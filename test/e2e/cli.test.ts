import { describe, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { ok, refused, workspace } from '../support/command.js';

describe('where the lines and the input come from', () => {
  test('with -c or run, standard input is the console, byte for byte', () => {
    const { piped, write, bash } = workspace();
    write('my script', '#!/usr/bin/env xv6 run\r\n\twc\r\nexit 3');
    expect(piped('a b\r\nc', 'run', 'my script')).toEqual({ ...ok('1 3 6 \n'), status: 3 });
    write('bytes', Buffer.from(Array.from({ length: 200_000 }, (_, i) => (i * i) % 256)));
    expect(bash("xv6 -c 'cat > f; cat f' < bytes | cmp - bytes")).toEqual(ok());
  });

  test('as the script, it gives its following lines to a program that reads the console', () => {
    expect(workspace().piped('echo first\ncat\necho not run\n')).toEqual(ok('first\necho not run\n'));
  });

  test('the machine waits for background jobs', () => {
    expect(workspace().xv6('-c', '(sleep 99; echo late) &')).toEqual(ok('late\n'));
  });

  test('a line keeps its quotes, and may start with a dash', () => {
    const { xv6 } = workspace();
    expect(xv6('-c', "'echo' 'a  b'")).toEqual(ok('a  b\n'));
    expect(xv6('-c', '-x')).toEqual({ ...ok('exec -x failed\n'), status: 127 });
  });
});

describe('a script can rely on the status', () => {
  test('--timeout gives 124, whether the machine is busy or waits for input', () => {
    const { xv6, bash } = workspace();
    expect(xv6('-c', 'grind', '--timeout', '0.5')).toMatchObject({
      stderr: 'xv6: timed out after 0.5 s\n',
      status: 124,
    });
    expect(bash('mkfifo p; exec 3<> p; xv6 --timeout 0.2 < p')).toEqual(refused('timed out after 0.2 s', 124));
  });

  test('a closed pipe ends it quietly', () => {
    expect(workspace().bash("xv6 -c 'usertests -C opentest' | head -1")).toEqual(ok('usertests starting\n'));
  });

  test('a power cut gives 137, and the next boot says what it replays', () => {
    const { xv6 } = workspace();
    expect(xv6('--image', 'd.img', '--crash-after', '4', '-c', '> x')).toEqual(
      refused(
        'power cut after write 4 (block 2, log header), in the commit phase of transaction 2: it is committed, so recovery will keep it and replay 3 blocks',
        137,
      ),
    );
    expect(xv6('--image', 'd.img', '-c', 'wc x')).toEqual({
      ...ok('0 0 0 x\n'),
      stderr: 'recovery: replayed 3 blocks from the log: 34 70 32\n',
    });
  });
});

test('the trace has the promised fields, and one seed gives one trace whatever the pace of the input', () => {
  const { bash, read } = workspace();
  bash(
    "printf 'stressfs &\\nsymlinktest\\n' | xv6 --seed 5 --trace a; (echo 'stressfs &'; sleep 0.5; echo symlinktest) | xv6 --seed 5 --trace b",
  );
  expect(read('a') === read('b')).toBe(true);
  bash("xv6 -c '> x' --trace c --trace-only disk.write,boot.done");
  expect(read('c').split('\n').slice(9, 11)).toEqual([
    expect.stringMatching(/^\{"t":\d+,"type":"boot.done","pid":2\}$/),
    expect.stringMatching(/^\{"t":\d+,"type":"disk.write","block":3,"pid":3\}$/),
  ]);
});

test('--stats goes to stderr', () => {
  expect(workspace().xv6('-c', 'echo hi > x', '--stats').stderr).toMatch(
    /^simulated time +0\.\d+ s\ndisk reads +\d+\ndisk writes +31\ncommits +4\nabsorbed writes +4\ncache hits +\d+ \(\d+\.\d%\)\n$/,
  );
});

test.each([
  [['--imgae', 'x'], 'unknown flag --imgae; did you mean --image?'],
  [['fcsk', 'x'], 'unknown command fcsk; did you mean fsck?'],
  [['--layout', 'larg'], '--layout must be one of classic, large, triple, not "larg"; did you mean large?'],
  [['--seed', '1.5'], '--seed must be a whole number from 0 to 4294967295, not "1.5"'],
  [['--timeout', '0'], '--timeout must be a number of seconds above 0, not "0"'],
  [['--image'], '--image needs a value: --image FILE'],
  [['--stats=no'], '--stats takes no value'],
  [['-c', 'a', '-c', 'b'], '-c is given twice'],
  [['--trace-only', 'disk'], '--trace-only needs --trace FILE'],
  [
    ['--trace', 't', '--trace-only', 'disk.wrote'],
    '--trace-only: no event type starts with "disk.wrote"; did you mean disk.write?',
  ],
  [['--image', 'same', '--trace', './same'], '--trace would overwrite same'],
  [['--image', 'no/folder/d.img'], 'cannot make no/folder/d.img: the folder no/folder does not exist'],
  [['--trace', 'no/t'], 'cannot write the trace no/t: no such file or directory'],
  [['run', 'nosuch'], 'cannot read the script nosuch: no such file or directory'],
  [['run', '/dev/zero'], 'the script /dev/zero is not text: it holds a zero byte'],
  [['get', 'd.img'], 'missing argument: xv6 get IMAGE PATH [HOSTPATH] [options]'],
  [['demo', '\x1b[2J'], 'the demo must be one of crash, bigfile, symlinks, reorder, not "\\x1b[2J"'],
])('xv6 %j is refused', (args, message) => {
  const { stdout, stderr, status } = workspace().xv6(...args);
  expect({ stdout, stderr: stderr.replace(/See xv6 .*--help\n$/, ''), status }).toEqual(refused(message));
});

test('--version prints the version', () => {
  expect(workspace().xv6('--version')).toEqual(ok(`${manifest.version}\n`));
});

test.each(['bigfile', 'crash', 'symlinks'])('the demo %s prints as text', (name) => {
  const expected = {
    bigfile: /wrote 268 blocks.*doubly indirect block.*wrote 65803 blocks.*entry 255 → data block/s,
    crash:
      /discard it.*cannot open d\nfsck: clean.*replayed 5 blocks.*\$ ls d\n\. .*fsck: clean.*with no log.*fsck: 5 faults\n$/s,
    symlinks: /soft -> file\n\$ cat soft\nhello.*cat: cannot open soft.*too many symbolic links.*fsck: clean\n$/s,
  };
  expect(workspace().xv6('demo', name)).toEqual(ok(expect.stringMatching(expected[name])));
});

test('the command that crashtest gives for a failure reproduces it', () => {
  const { xv6, bash } = workspace();
  const { stdout, status } = xv6('crashtest', "rm 'a b'", '--setup', "echo hi > 'a b'", '--no-log');
  expect(status).toBe(1);
  const [, fault, commands] = /:\n {2}(.*)\n {2}to reproduce: (.*)/.exec(stdout);
  expect(bash(commands)).toMatchObject({ stdout: `${fault}\n1 fault; fix with --repair\n`, status: 4 });
});

test('crashtest refuses a setup that cannot be run, and warns of one that fails', () => {
  const { xv6 } = workspace();
  for (const setup of ['ecoh hi', 'ecoh hi; echo x'])
    expect(xv6('crashtest', '> y', '--setup', setup)).toEqual(
      refused('the setup failed with status 127: exec ecoh failed'),
    );
  expect(xv6('crashtest', '> y', '--setup', 'echo (')).toEqual(
    refused('the setup failed with status 2: sh: syntax error: unexpected ('),
  );
  expect(xv6('crashtest', '> y', '--setup', 'rm x')).toMatchObject({
    stderr: 'xv6: the setup failed with status 1: rm: x failed to delete\n',
    status: 0,
  });
});
