// Installs the dependencies and builds dist/, each only if what it depends on has changed.
// With --types it also writes the library's type declarations, which only a package needs.

import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { mendGlobalLink } from './mend-global-link.mjs';

export const root = fileURLToPath(new URL('..', import.meta.url));

const SOURCES = ['src', 'programs', 'images/readme.ts', 'scripts', 'package.json', 'package-lock.json'];

/** Paths from the root, so that moving the folder changes nothing. */
function filesIn(path) {
  if (!existsSync(join(root, path))) return [];
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path))
    .sort()
    .flatMap((name) => filesIn(`${path}/${name}`));
}

/** The platform counts because esbuild is a binary, and Windows and WSL can share one folder. */
function fingerprint(paths) {
  const hash = createHash('sha256').update(`${process.platform} ${process.arch}`);
  for (const file of paths.flatMap(filesIn)) hash.update(file).update(readFileSync(join(root, file)));
  return hash.digest('hex');
}

/** Does the work unless the stamp says that it was done for these very inputs. */
async function unlessDone(stampName, wanted, output, work) {
  const stamp = join(root, 'node_modules', stampName);
  if (existsSync(join(root, output)) && existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  rmSync(stamp, { force: true });
  await work();
  writeFileSync(stamp, wanted);
}

/** Output goes to stderr, so that `npm start -- -c LINE` prints only the line's own. */
function run(command, args, shell = false) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (error) console.error(`cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function install() {
  // When npm runs this as `prepare`, it has just installed everything, unless this is for a global install.
  if (process.env.npm_lifecycle_event === 'prepare' && existsSync(join(root, 'node_modules/esbuild'))) return;
  console.error('Installing dependencies…');
  const mode = existsSync(join(root, 'package-lock.json')) ? 'ci' : 'install';
  const here = ['--global=false', '--location=project', '--prefix=.', '--dry-run=false'];
  const args = [mode, ...here, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  // On Windows npm is a batch file, which only a shell can run.
  if (process.platform === 'win32') run(`npm ${args.join(' ')}`, [], true);
  else run('npm', args);
}

await unlessDone('.installed', fingerprint(['package-lock.json']), 'node_modules/esbuild', install);
// The build includes a code cache, which only this version of Node can use.
await unlessDone('.built', fingerprint(SOURCES) + process.version, 'dist/xv6.cjs', async () =>
  (await import('./bundle.mjs')).bundle(root),
);
if (process.argv.includes('--types') && process.argv[1].endsWith('prepare.mjs')) {
  run(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json']);
  mendGlobalLink(root);
}
