// The licence notices of the packages whose code is in the bundles.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** `inputs` are the bundled files, as paths from the root. */
export function noticesFor(root, inputs) {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const notices = [...folders].sort().map((folder) => noticeOf(join(root, folder)));
  return ['xv6-sim is built with these packages.\n', ...new Set(notices)].join(`\n${'='.repeat(78)}\n`);
}

function noticeOf(folder) {
  const { name, version, license, main } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const read = (file) => readFileSync(join(folder, file), 'utf8').trim();
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map(read);
  // A package with no licence file has its notice at the top of its code.
  const text = texts.join('\n\n') || /^\/\*[\s\S]*?Copyright[\s\S]*?\*\//.exec(read(main))?.[0];
  if (!text) throw new Error(`${name} is bundled, but has no licence notice to ship with it`);
  return `${name} ${version} (${license})\n\n${text}\n`;
}
