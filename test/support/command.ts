import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { BIN } from './paths.mjs';

/** A fresh folder for this test, with the built command running in it. */
export function workspace(cleanUp = onTestFinished) {
  const folder = mkdtempSync(join(tmpdir(), 'xv6-test-'));
  cleanUp(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  function run(command, args, input = '') {
    const { stdout, stderr, status } = spawnSync(command, args, { cwd: folder, input, maxBuffer: 2 ** 28 });
    return { stdout: stdout.toString(), stderr: stderr.toString(), status };
  }
  return {
    folder,
    path,
    xv6: (...args) => run(process.execPath, [BIN, ...args]),
    piped: (input, ...args) => run(process.execPath, [BIN, ...args], input),
    /** A line of the host's shell, in which `xv6` is the built command. */
    bash: (line) => run('bash', ['-c', `xv6() { "$0" "${BIN}" "$@"; }\n${line}`, process.execPath]),
    write: (name, content) => writeFileSync(path(name), content),
    read: (name) => readFileSync(path(name), 'utf8'),
    hash: (name) =>
      createHash('sha256')
        .update(readFileSync(path(name)))
        .digest('hex'),
  };
}

export const ok = (stdout = '') => ({ stdout, stderr: '', status: 0 });
export const refused = (message, status = 2) => ({ stdout: '', stderr: `xv6: ${message}\n`, status });

export async function until(isDone) {
  while (!isDone()) await new Promise((resolve) => setTimeout(resolve, 20));
}

/** A zombie has ended, whether or not anybody collects it. */
export function isRunning(pid) {
  return /^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', `${pid}`], { encoding: 'utf8' }).stdout);
}
