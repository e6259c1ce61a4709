import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, ROOT } from './paths.mjs';

/** Makes a folder look like a checkout with the package installed, and returns the environment that has `xv6`. */
export function furnish(folder, page = '') {
  for (const name of ['images', 'examples', 'README.md']) symlinkSync(join(ROOT, name), join(folder, name));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/xv6-sim'));
  writeFileSync(join(folder, 'node_modules/xv6'), `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n`);
  chmodSync(join(folder, 'node_modules/xv6'), 0o755);
  for (const [, name, code] of page.matchAll(/^```[jt]s (\S+)\n(.*?)^```/gms)) writeFileSync(join(folder, name), code);
  return `export PATH="${folder}/node_modules:$PATH" FORCE_COLOR=0; unset -f xv6; exec 2>&1\n`;
}
