// npm run bench -- [SECTION…] [--runs N] [--kernel DIR] [--against OTHER/dist/xv6.cjs]
// Times the built command as a whole process. docs/performance.md has the method and the figures.

import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { CHROMIUM, launchChromium } from '../test/support/browser.mjs';
import { BIN } from '../test/support/paths.mjs';
import { diskViewKeyLatency } from './disk-view.mjs';
import { measure, measureInSlices, median, row, runNode, times } from './measure.mjs';
import { bigfileInPage, framesInNotes, keyLatencyInPage } from './page.mjs';
import { timeUnderQemu } from './qemu.mjs';
import { bigfileInTui, idleCpu, keyLatency, memoryDuringGrind, timelineLatency } from './tui.mjs';

const [FLOOR, SIEVE] = ['floor.cjs', 'sieve.c'].map((name) => fileURLToPath(new URL(name, import.meta.url)));

const LAB_TESTS = {
  bigfile: 'bigfile done; ok',
  symlinktest: 'concurrent symlinks: ok',
  usertests: 'ALL TESTS PASSED',
};

// Loading extra certificates would add to every start of Node, and flatter the ratios.
delete process.env.NODE_EXTRA_CA_CERTS;

const folder = mkdtempSync(join(tmpdir(), 'xv6-bench-'));
const fromCaller = (path) => resolve(process.env.INIT_CWD ?? '.', path);
const node =
  (...args) =>
  () =>
    runNode(args, folder);
const xv6 = (...args) => node(BIN, ...args);
const onNewImage =
  (geometry, ...args) =>
  () => {
    xv6('mkfs', 'd.img', '--force', ...geometry)();
    return xv6('--image', 'd.img', ...args)();
  };

function script(name, lines, lineAt) {
  writeFileSync(join(folder, name), Array.from({ length: lines }, (_, i) => `${lineAt(i)}\n`).join(''));
  return name;
}

async function keyRow(work, ...how) {
  const { median: typical, worst } = await keyLatency(...how);
  row(work, { seconds: typical / 1000 }, `${worst.toFixed(0)} ms at worst of 30`);
}

const SECTIONS = {
  async lab(runs) {
    const [floor, bigfile, usertests] = await measure(runs, [
      node(FLOOR),
      xv6('-c', 'bigfile'),
      xv6('-c', 'usertests'),
    ]);
    row('floor: copy the blocks in memory', floor);
    row('bigfile', bigfile, `${times(bigfile.seconds, floor.seconds)} the floor`);
    row('usertests', usertests);
  },

  async riscv(runs) {
    const flags = '-O -march=rv64imac -mabi=lp64 -mno-relax -nostdlib -static -Wl,-N,-Ttext=0 -o sieve'.split(' ');
    const compiler = `${process.env.TOOLPREFIX ?? 'riscv64-unknown-elf-'}gcc`;
    if (spawnSync(compiler, [...flags, SIEVE], { cwd: folder }).status !== 0) return row(`no ${compiler}`, {});
    const [sieve] = await measure(runs, [xv6('--program', 'sieve', '-c', 'sieve', '--stats')]);
    // A simulated microsecond is 100 instructions.
    const millions = 100 * Number(/simulated time +([\d.]+)/.exec(sieve.stderr)[1]);
    row('a RISC-V compute loop', sieve, `${Math.round(millions / sieve.seconds)} million instructions a second`);
  },

  async kernel(runs) {
    const kernel = fromCaller(options.kernel);
    const real = {};
    for (const [command, lastLine] of Object.entries(LAB_TESTS)) {
      real[command] = await timeUnderQemu(kernel, folder, command, lastLine);
      row(`${command} under plain QEMU`, real[command]);
    }
    for (const command of ['bigfile', 'usertests']) {
      const onCopy = () => {
        copyFileSync(join(kernel, 'fs.img'), join(folder, 'd.img'));
        return xv6('--image', 'd.img', '--riscv', '-c', command)();
      };
      const jobs = {
        'built in': xv6('-c', command),
        'the real binary': xv6('--program', join(kernel, `user/_${command}`), '-c', command),
        'the real binary, --image': onCopy,
      };
      for (const [i, ours] of (await measure(runs, Object.values(jobs))).entries())
        row(`${command}, ${Object.keys(jobs)[i]}`, ours, `${times(real[command].seconds, ours.seconds)} as fast`);
    }
    const onTheirKernel = xv6('--kernel', kernel, '-c', 'bigfile')();
    row('bigfile with --kernel', onTheirKernel, `${times(onTheirKernel.seconds, real.bigfile.seconds)} plain QEMU`);
    await keyRow('TUI: a key during that', { cols: 120, rows: 40 }, 'bigfile', '..', ['--kernel', kernel]);

    const check = runNode([BIN, 'check', kernel], folder, [0, 1]);
    const allThree = Object.values(real).reduce((sum, { seconds }) => sum + seconds, 0);
    row('check', check, `${times(check.seconds, allThree)} the three tests`);
  },

  async image(runs) {
    const [floor, bigfile, fsck] = await measure(runs, [
      node(FLOOR, 'floor.img'),
      onNewImage([], '-c', 'bigfile'),
      xv6('fsck', 'd.img'),
    ]);
    row('floor: write the blocks to a file', floor);
    row('bigfile with --image', bigfile, `${times(bigfile.seconds, floor.seconds)} the floor`);
    row('fsck of that image', fsck);
  },

  async start(runs) {
    const [bare, echo] = await measure(4 * runs, [node('-e', '0'), xv6('-c', 'echo hi')]);
    row('node -e 0', bare);
    row('echo hi', echo, `${times(echo.seconds, bare.seconds)} node -e 0`);
  },

  async crashtest(runs) {
    const lines = ['stressfs', 'logstress a b c'];
    for (const [i, result] of (
      await measure(
        runs,
        lines.map((line) => xv6('crashtest', line, '--json')),
      )
    ).entries()) {
      const { points, cuts } = JSON.parse(result.stdout);
      const rate = (count) => Math.round(count / result.seconds);
      row(`crashtest ${lines[i]}`, result, `${points} points, ${rate(points)} a second`, `${rate(cuts)} cuts a second`);
    }
  },

  async sweep() {
    for (const flags of [[], ['--torn']]) {
      const result = xv6('crashtest', '--all', '3', '--json', ...flags)();
      const { workloads, points } = JSON.parse(result.stdout);
      const rate = Math.round(points / result.seconds);
      row(
        ['crashtest --all 3', ...flags].join(' '),
        result,
        `${workloads} workloads`,
        `${points} points, ${rate} a second`,
      );
    }
  },

  async trace() {
    for (const line of ['bigfile', 'bigfile; rm big.file; bigfile']) {
      row(
        `${line} --trace`,
        xv6('-c', line, '--trace', 'trace')(),
        `${Math.round(statSync(join(folder, 'trace')).size / 2 ** 20)} MB of trace`,
      );
    }
  },

  async scale() {
    const create = (inodes) => script(`create${inodes}`, inodes - 50, (i) => `echo x > f${i}`);
    const lines = (count) => script(`lines${count}`, count, (i) => (i % 2 ? 'cat f' : `echo ${i} > f`));
    const pairs = {
      'triple, 2,000,000 blocks': [200_000, 2_000_000].map((n) =>
        onNewImage(['--layout', 'triple', '--blocks', `${n}`], '-c', 'bigfile && rm big.file'),
      ),
      '2,000 inodes': [200, 2000].map((n) => onNewImage(['--inodes', `${n}`], 'run', create(n))),
      'a script of 100,000 lines': [10_000, 100_000].map((n) => xv6('run', lines(n))),
    };
    for (const [name, jobs] of Object.entries(pairs)) {
      const [small, big] = await measure(1, jobs);
      row(
        name,
        big,
        `for ten times the work, ${times(big.seconds, small.seconds)} the time and ${times(big.megabytes, small.megabytes)} the memory`,
      );
    }
  },

  async tui(runs) {
    for (const size of [
      { cols: 80, rows: 24 },
      { cols: 200, rows: 60 },
    ]) {
      const name = `${size.cols}×${size.rows}`;
      const samples = [];
      const inTui = async () => samples[samples.push(await bigfileInTui(size)) - 1];
      const [headless, tui] = await measure(runs, [xv6('-c', 'bigfile'), inTui]);
      const [firstFrame, fromEnter] = ['firstFrame', 'fromEnter'].map((key) =>
        median(samples.map((sample) => sample[key])),
      );
      row(`TUI ${name}: first frame`, { seconds: firstFrame });
      row(
        `TUI ${name}: bigfile at max`,
        tui,
        `${times(tui.seconds, headless.seconds)} the run without it`,
        `${times(fromEnter, headless.seconds)} from Enter`,
      );
      await keyRow(`TUI ${name}: a key during bigfile`, size, 'bigfile; '.repeat(20), '....');
      await keyRow(`TUI ${name}: during hexdump`, size, `bigfile; ${'hexdump big.file; '.repeat(20)}`, '00 00 00');
    }
    if (process.platform === 'linux') row('TUI: idle prompt', {}, `${await idleCpu()} ms of CPU in 5 s`);
  },

  async view() {
    xv6('mkfs', 'd.img', '--force', '--inodes', '2100')();
    const names = script('names', 2000, (i) => `echo x > d/f${i}`);
    for (const args of [
      ['-c', 'mkdir d; bigfile'],
      ['run', names],
    ])
      xv6('--image', 'd.img', ...args)();
    for (const [name, { typical, worst }] of Object.entries(await diskViewKeyLatency(join(folder, 'd.img'))))
      row(`disk view: ${name}`, { seconds: typical / 1000 }, `${worst.toFixed(0)} ms at worst of 30`);
  },

  async timeline() {
    for (const [line, args] of [['mkdir d; fill f 20'], ['bigfile'], ['bigfile', ['--no-log']]]) {
      const results = await timelineLatency({ cols: 120, rows: 40 }, line, args);
      for (const [i, what] of ['a step back', 'opening a trial'].entries()) {
        const { first, median: usual, worst } = results[i];
        const remark = `the first ${first.toFixed(0)} ms, ${worst.toFixed(0)} ms at worst`;
        row(`${what} after ${[line, ...(args ?? [])].join(' ')}`, { seconds: usual / 1000 }, remark);
      }
    }
  },

  async page(runs) {
    if (!CHROMIUM) return row('no Chromium', {});
    const file = join(folder, 'page.html');
    xv6('page', file)();
    const browser = await launchChromium();
    try {
      const prompts = [];
      const [tui, page] = await measure(runs, [
        async () => ({ seconds: (await bigfileInTui({ cols: 150, rows: 38 })).fromEnter }),
        async () => {
          const { seconds, prompt } = await bigfileInPage(browser, file);
          prompts.push(prompt);
          return { seconds };
        },
      ]);
      row('page: the first prompt', { seconds: median(prompts) }, `${(statSync(file).size / 1e6).toFixed(2)} MB`);
      row('page: bigfile at max, from Enter', page, `${times(page.seconds, tui.seconds)} the TUI of the same size`);
      const keys = await keyLatencyInPage(browser, file);
      row('page: a key during bigfile', { seconds: keys.median / 1000 }, `${keys.worst.toFixed(0)} ms at worst of 30`);
      const { inSight, all, idleCpu: cpu } = await framesInNotes(browser, file);
      row(
        'page: the first of ten frames',
        { seconds: inSight },
        `all ten in ${all.toFixed(1)} s`,
        `${cpu.toFixed(0)} ms of CPU in 5 idle seconds`,
      );
    } finally {
      await browser.close();
    }
  },

  async against(runs) {
    const other = fromCaller(options.against);
    const inTui = (bin, size) => () => bigfileInTui(size, bin);
    const pairs = {
      'echo hi': (bin) => node(bin, '-c', 'echo hi'),
      bigfile: (bin) => node(bin, '-c', 'bigfile'),
      usertests: (bin) => node(bin, '-c', 'usertests'),
      'bigfile with --image': (bin) => () => {
        xv6('mkfs', 'd.img', '--force')();
        return node(bin, '--image', 'd.img', '-c', 'bigfile')();
      },
      'crashtest stressfs': (bin) => node(bin, 'crashtest', 'stressfs'),
      'TUI 80×24: bigfile at max': (bin) => inTui(bin, { cols: 80, rows: 24 }),
      'TUI 120×40: bigfile at max': (bin) => inTui(bin, { cols: 120, rows: 40 }),
      'TUI 80×24: bigfile with --image': (bin) => () => {
        xv6('mkfs', 'd.img', '--force')();
        return bigfileInTui({ cols: 80, rows: 24 }, bin, ['--image', join(folder, 'd.img')]);
      },
    };
    const compare = (name, [theirs, ours]) => row(name, ours, `${times(ours.seconds, theirs.seconds)} the other build`);
    for (const [name, job] of Object.entries(pairs)) compare(name, await measure(3 * runs, [job(other), job(BIN)]));
    if (!options.kernel) return;
    const kernel = fromCaller(options.kernel);
    const checks = [other, BIN].map((bin) => () => runNode([bin, 'check', kernel], folder, [0, 1]));
    const bigfiles = [other, BIN].map((bin) => [bin, '--kernel', kernel, '-c', 'bigfile']);
    compare('check', await measure(runs, checks));
    compare('bigfile with --kernel', await measureInSlices(bigfiles, folder));
  },

  async grind() {
    row(
      'TUI: five minutes of grind',
      {},
      `${(await memoryDuringGrind(5)).map(Math.round).join(', ')} MB after each minute`,
    );
  },
};

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '5' },
    against: { type: 'string' },
    kernel: { type: 'string' },
  },
});

const lacksOption = (section) => ['kernel', 'against'].includes(section) && !options[section];

try {
  const names =
    positionals.length > 0
      ? positionals
      : Object.keys(SECTIONS).filter((name) => name !== 'grind' && !lacksOption(name));
  if (names.some((name) => !(name in SECTIONS)))
    throw new Error(`the sections are ${Object.keys(SECTIONS).join(', ')}`);
  for (const name of names.filter(lacksOption)) throw new Error(`the section ${name} needs --${name}`);
  if (!(Number(options.runs) >= 1)) throw new Error('--runs must be 1 or more');
  console.log(
    `${cpus().length} × ${cpus()[0].model}, Node ${process.version}; medians of ${options.runs} runs, peak memory\n`,
  );
  for (const name of names) await SECTIONS[name](Number(options.runs));
} catch (error) {
  console.error(`bench: ${error.message}`);
  process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true });
}
