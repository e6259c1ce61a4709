// Bundles the command and the library into dist/.
//
//   xv6.cjs       the launcher, which runs the next two
//   main.cjs      the command, as CommonJS: Node's ES module loader alone would double the start-up time
//   main.cache    V8's compiled code for it
//   tui.js        the TUI with Ink and React, loaded only on a terminal
//   sucrase.cjs   the TypeScript stripper, loaded only for --program
//   index.js      the library

import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/** Puts some code in the place of the modules whose import path matches. */
function replace(filter, contents) {
  const namespace = `replaced:${filter.source}`;
  return {
    name: namespace,
    setup(bundler) {
      bundler.onResolve({ filter }, ({ path }) => ({ path, namespace }));
      bundler.onLoad({ filter: /./, namespace }, () => ({ contents }));
    },
  };
}

/** On loading, meow prepares to check a package.json and to run commands. We ask for neither, and it takes 40 ms. */
const leanMeow = {
  name: 'lean-meow',
  setup(bundler) {
    bundler.onLoad({ filter: /meow.build.dependencies\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8')
        .replace('normalizeExports = requireNormalize()', 'normalizeExports = () => {}')
        .replace("import { execFile } from 'node:child_process'", 'const execFile = () => {}'),
    }));
  },
};

/** Some of Ink's dependencies are CommonJS, and call `require` for Node's own modules. */
const PROVIDE_REQUIRE =
  "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);";

export async function bundle(root) {
  const dist = join(root, 'dist');
  rmSync(dist, { recursive: true, force: true });
  const common = { absWorkingDir: root, bundle: true, platform: 'node', target: 'node20' };
  await Promise.all([
    build({
      ...common,
      entryPoints: ['src/cli/main.ts'],
      outfile: 'dist/main.cjs',
      define: { 'import.meta': 'importMeta' },
      banner: { js: "'use strict';" },
      supported: { 'dynamic-import': false },
      plugins: [
        leanMeow,
        replace(/\/load-tui\.js$/, "export const loadTui = () => importMeta.load('./tui.js');"),
        replace(/^sucrase$/, "export const { transform } = importMeta.require('./sucrase.cjs');"),
      ],
    }),
    build({
      ...common,
      entryPoints: ['src/tui/index.tsx'],
      outfile: 'dist/tui.js',
      format: 'esm',
      define: { 'process.env.NODE_ENV': '"production"' },
      banner: { js: PROVIDE_REQUIRE },
      minify: true,
      alias: {
        '@alcalzone/ansi-tokenize': './src/tui/ink-shims/ansi-tokenize.ts',
        'string-width': './src/tui/ink-shims/string-width.ts',
      },
      // Ink imports this only for debugging, but the bundler would follow the import.
      plugins: [replace(/^\.\/devtools\.js$/, '')],
    }),
    build({ ...common, entryPoints: ['sucrase'], outfile: 'dist/sucrase.cjs', minify: true }),
    build({ ...common, entryPoints: ['src/index.ts'], outfile: 'dist/index.js', format: 'esm' }),
  ]);

  const launcher = join(dist, 'xv6.cjs');
  copyFileSync(join(root, 'scripts/launcher.cjs'), launcher);
  chmodSync(launcher, 0o755);
  execFileSync(process.execPath, [launcher, '-c', 'echo hi > x; ls | wc'], {
    env: { ...process.env, XV6_WRITE_CODE_CACHE: '1' },
  });
}
