// Bundles the command and the library into dist/.
//
//   xv6.cjs       the launcher, which runs the next two
//   main.cjs      the command, as one function: Node's ES module loader alone would double the start-up time
//   main.cache    V8's compiled code for it
//   tui.js        the TUI with Ink and React, loaded only on a terminal
//   sucrase.cjs   the TypeScript stripper, loaded only for --program
//   sweep-worker.cjs   a thread of crashtest --all
//   index.js      the library
//   page.html     the TUI for a browser, into which xv6 page writes a disk
//   agent.c       the guest program of xv6 check, which is compiled against the student's headers
//   THIRD-PARTY-NOTICES.txt   the licences of the packages in them

import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { INK_OPTIONS, INK_SHIMS, replace, withoutDevtools } from './bundle-ink.mjs';
import { bundlePage } from './bundle-page.mjs';
import { noticesFor } from './notices.mjs';

/** The source of a module that exports these functions of another, and loads that one when one of them is called. */
function onFirstCall(module, names) {
  return names.map((name) => `export const ${name} = (...args) => require('${module}').${name}(...args);`).join('\n');
}

/** Some of Ink's dependencies are CommonJS, and call `require` for Node's own modules. */
const PROVIDE_REQUIRE =
  "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);";

export async function bundle(root) {
  const dist = join(root, 'dist');
  rmSync(dist, { recursive: true, force: true });
  mkdirSync(dist);
  const common = { absWorkingDir: root, bundle: true, platform: 'node', target: 'node20', metafile: true };
  const results = await Promise.all([
    build({
      ...common,
      entryPoints: ['src/cli/main.ts'],
      outfile: 'dist/main.cjs',
      define: { 'import.meta': 'importMeta' },
      banner: { js: "(function (require, importMeta) { 'use strict';" },
      footer: { js: '})' },
      supported: { 'dynamic-import': false },
      minify: true,
      plugins: [
        // Loading this module of Node's takes 5 ms, and most runs start no process.
        replace(/^node:child_process$/, onFirstCall('child_process', ['execFile', 'spawn', 'spawnSync'])),
        replace(/\/load-tui\.js$/, "export const loadTui = () => importMeta.load('./tui.js');"),
        replace(/^sucrase$/, "export const { transform } = importMeta.require('./sucrase.cjs');"),
      ],
    }),
    build({
      ...common,
      entryPoints: ['src/host/terminal/index.ts'],
      outfile: 'dist/tui.js',
      ...INK_OPTIONS,
      banner: { js: PROVIDE_REQUIRE },
      plugins: [
        withoutDevtools(),
        // We restore the cursor ourselves. This would do it again on stderr, which may be a file.
        replace(/^restore-cursor$/, 'export default () => {};'),
      ],
    }),
    bundlePage(root, join(dist, 'page.html')),
    build({ ...common, entryPoints: ['sucrase'], outfile: 'dist/sucrase.cjs', minify: true }),
    build({ ...common, entryPoints: ['src/host/threads/sweep-worker.ts'], outfile: 'dist/sweep-worker.cjs' }),
    build({ ...common, entryPoints: ['src/index.ts'], outfile: 'dist/index.js', format: 'esm' }),
  ]);

  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  for (const [name, shim] of Object.entries(INK_SHIMS))
    if (!inputs.includes(shim)) throw new Error(`Ink no longer imports ${name}, so ${shim} does nothing`);
  writeFileSync(join(dist, 'THIRD-PARTY-NOTICES.txt'), noticesFor(root, inputs));

  copyFileSync(join(root, 'src/qemu/check/agent.c'), join(dist, 'agent.c'));
  const launcher = join(dist, 'xv6.cjs');
  copyFileSync(join(root, 'scripts/launcher.cjs'), launcher);
  chmodSync(launcher, 0o755);
  execFileSync(process.execPath, [launcher, '-c', 'echo hi > x; ls | wc'], {
    env: { ...process.env, XV6_WRITE_CODE_CACHE: '1' },
  });
}
