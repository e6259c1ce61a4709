// Bundles the command and the library into dist/. Unbundled, Ink alone takes a second to load.

import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/** Ink imports this only for debugging, but the bundler would follow the import. */
const withoutDevtools = {
  name: 'without-devtools',
  setup(bundler) {
    bundler.onResolve({ filter: /^react-devtools-core$/ }, ({ path }) => ({ path, namespace: 'empty' }));
    bundler.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: 'export default {}' }));
  },
};

/** Some dependencies are CommonJS, and call `require` for Node's own modules. */
const PROVIDE_REQUIRE =
  "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);";

export async function bundle(root) {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  const common = {
    absWorkingDir: root,
    outdir: 'dist',
    bundle: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
  };
  await Promise.all([
    build({
      ...common,
      entryPoints: { xv6: 'src/cli/main.ts' },
      // The TUI and the program loader become files of their own, loaded only when they are used.
      splitting: true,
      chunkNames: '[name]-[hash]',
      define: { 'process.env.NODE_ENV': '"production"' },
      banner: { js: `#!/usr/bin/env node\n${PROVIDE_REQUIRE}` },
      plugins: [withoutDevtools],
    }),
    build({ ...common, entryPoints: ['src/index.ts'] }),
  ]);
  chmodSync(join(root, 'dist/xv6.js'), 0o755);
}
