// The TUI, measured from outside through a real terminal.

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { BIN } from '../test/support/paths.mjs';
import { ctrl, openTerminal } from '../test/support/terminal.mjs';
import { median } from './measure.mjs';

async function withTui(args, size, work) {
  const start = performance.now();
  const terminal = openTerminal(args, size);
  try {
    await terminal.waitFor('╰');
    const firstFrame = (performance.now() - start) / 1000;
    await terminal.waitFor(' idle ');
    return await work(terminal, { start, firstFrame });
  } finally {
    terminal.kill('SIGKILL');
    await terminal.exited;
  }
}

const megabytesOf = ({ pid }) => Number(execFileSync('ps', ['-o', 'rss=', '-p', `${pid}`])) / 1024;

/** `seconds` is from the start of the process to the last line on the screen. */
export function bigfileInTui(size, bin = BIN, args = []) {
  return withTui(
    [],
    { ...size, command: [process.execPath, bin, '--speed', 'max', ...args] },
    async (terminal, { start, firstFrame }) => {
      const entered = performance.now();
      terminal.type('bigfile\r');
      await terminal.waitFor('bigfile done; ok');
      const end = performance.now();
      return {
        seconds: (end - start) / 1000,
        fromEnter: (end - entered) / 1000,
        firstFrame,
        megabytes: megabytesOf(terminal),
      };
    },
  );
}

/** Milliseconds from a key to its echo, while a line runs flat out. They are typed once it has printed `sign`. */
export function keyLatency(size, line, sign, args = []) {
  return withTui(['--speed', 'max', ...args], size, async (terminal) => {
    terminal.type(`${line}\r`);
    await terminal.waitFor(sign);
    const delays = [];
    for (let typed = 1; typed <= 30; typed++) {
      await sleep(100 + ((typed * 37) % 50));
      const start = performance.now();
      terminal.type('z');
      await terminal.waitFor(`› ${'z'.repeat(typed)}`);
      delays.push(performance.now() - start);
    }
    return { median: median(delays), worst: Math.max(...delays) };
  });
}

/** Milliseconds from a key to its frame, just after a line has ended: for 30 steps back, and for 5 trials. */
export function timelineLatency(size, line, args = []) {
  return withTui(['--speed', 'max', ...args], size, async (terminal) => {
    terminal.type(`${line}; echo "the" end\r`);
    await terminal.waitFor(/the end.* idle /s);
    const position = (text) => / past +(write \d+)/.exec(text)?.[1];
    const time = async (keys, sign) => {
      await sleep(150);
      const start = performance.now();
      terminal.type(keys);
      await terminal.waitFor(sign);
      return performance.now() - start;
    };
    const [steps, trials] = [[], []];
    for (let i = 0; i < 30; i++) {
      const before = position(terminal.text());
      steps.push(await time('\x1b[1;2D', (text) => ![before, undefined].includes(position(text))));
    }
    for (let i = 0; i < 5; i++) {
      trials.push(await time(ctrl('x'), / trial +write/));
      await time('\x1b', / past +write/);
    }
    return [steps, trials].map((delays) => ({ first: delays[0], median: median(delays), worst: Math.max(...delays) }));
  });
}

/** Milliseconds of CPU in five seconds at the prompt. Linux only. */
export function idleCpu() {
  return withTui([], {}, async ({ pid }) => {
    const ticks = () =>
      readFileSync(`/proc/${pid}/stat`, 'utf8')
        .split(') ')[1]
        .split(' ')
        .slice(11, 13)
        .reduce((sum, n) => sum + Number(n), 0);
    await sleep(1000);
    const before = ticks();
    await sleep(5000);
    return (ticks() - before) * 10;
  });
}

/** Resident megabytes after each minute. */
export function memoryDuringGrind(minutes) {
  return withTui([], { cols: 120, rows: 40 }, async (terminal) => {
    terminal.type('grind\r');
    const samples = [];
    for (let minute = 0; minute < minutes; minute++)
      samples.push(await sleep(60_000).then(() => megabytesOf(terminal)));
    return samples;
  });
}
