// For `npm install --global git+…`, npm prepares a temporary clone with a global install of its own. That
// leaves a link to the clone where the package belongs; npm then unpacks through the link and deletes the
// clone, and nothing is installed. Turning the link back into a folder lets the install finish.

import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

export function mendGlobalLink(root) {
  const { npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
  if (!prefix || !name || !basename(root).startsWith('git-clone')) return;
  const place = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (!existsSync(place) || !lstatSync(place).isSymbolicLink() || realpathSync(place) !== realpathSync(root)) return;
  unlinkSync(place);
  mkdirSync(place);
}
