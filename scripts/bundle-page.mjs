// Builds src/web into one HTML file, with its script, its styles and their licences inside it.

import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { INK_OPTIONS, replace, withoutDevtools } from './bundle-ink.mjs';
import { noticesFor } from './notices.mjs';

/** Ink imports these for reading keys, exiting and printing errors. The page uses it only to lay out and draw. */
const NOT_IN_A_BROWSER = [
  [
    /^node:process$/,
    'export const env = {}, cwd = () => ""; export default { env, cwd, stdin: {}, once() {}, off() {} };',
  ],
  [/^node:stream$/, 'export class Stream {}'],
  [/^node:events$/, 'export class EventEmitter { setMaxListeners() {} on() {} off() {} }'],
  [
    /^node:(buffer|fs|os)$/,
    'export const Buffer = {}, existsSync = () => false, readFileSync = () => ""; export default {};',
  ],
  [/^(signal-exit|patch-console|terminal-size|restore-cursor)$/, 'export default () => () => {};'],
  [/^stack-utils$/, 'export default class { static nodeInternals() {} parseLine() {} }'],
];

export async function bundlePage(root, outfile) {
  const result = await build({
    ...INK_OPTIONS,
    absWorkingDir: root,
    entryPoints: ['src/web/main.ts', 'src/web/page.css'],
    bundle: true,
    target: 'es2022',
    define: {
      ...INK_OPTIONS.define,
      // Yoga, Ink's layout engine, would fetch its own WebAssembly from a data: address, which the page's policy forbids.
      fetch: 'undefined',
      // Ink calls this when it is unmounted.
      setImmediate: 'setTimeout',
    },
    legalComments: 'none',
    outdir: 'dist',
    write: false,
    metafile: true,
    plugins: [withoutDevtools(), ...NOT_IN_A_BROWSER.map(([filter, contents]) => replace(filter, contents))],
  });
  const [script, styles] = ['.js', '.css'].map((end) => result.outputFiles.find(({ path }) => path.endsWith(end)).text);
  const licences = noticesFor(root, Object.keys(result.metafile.inputs));
  if (/<!--|<\/script/i.test(script + licences)) throw new Error("the page's script has text that HTML would misread");

  const parts = {
    '{script hash}': createHash('sha256').update(script).digest('base64'),
    '<style></style>': `<style>${styles}</style>`,
    '<script type="module"></script>': `<script type="module">${script}</script>`,
    '{licences}': licences,
  };
  const template = readFileSync(join(root, 'src/web/page.html'), 'utf8');
  writeFileSync(
    outfile,
    template.replace(new RegExp(Object.keys(parts).join('|'), 'g'), (place) => parts[place]),
  );
  return result;
}
