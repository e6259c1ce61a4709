// For `npm install --global git+…`, npm prepares a temporary clone with a global install of its own. That
// leaves a link to the clone where the package belongs; npm then unpacks through the link and deletes the
// clone, and nothing is installed. Turning the link back into a folder lets the install finish.
// Making the link also removes whichever dependencies npm had unpacked by then, so they are put back.

import { cpSync, existsSync, lstatSync, mkdirSync, readFileSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

export function mendGlobalLink(root) {
  const { npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
  if (!prefix || !name || !basename(root).startsWith('git-clone')) return;
  const place = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (!existsSync(place) || !lstatSync(place).isSymbolicLink() || realpathSync(place) !== realpathSync(root)) return;
  unlinkSync(place);
  mkdirSync(place);
  const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
  for (const [path, { dev }] of Object.entries(packages)) {
    if (path !== '' && !dev && existsSync(join(root, path)))
      cpSync(join(root, path), join(place, path), { recursive: true });
  }
}
