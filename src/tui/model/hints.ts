// xv6's programs say that they failed, and never why. The TUI adds a line that does.
// It is no part of the console's output.

import { isDots } from '../../format/disk-reader.js';
import { T_DIR, T_SYMLINK } from '../../format/inode.js';
import { nearest } from '../../format/suggestion.js';
import { decodeText, printable } from '../../format/text.js';
import type { FailedCall } from '../../machine/calls.js';
import { baseName } from '../../user/arguments.js';
import type { Controls } from './controls.js';
import type { ShellContext } from './shell-context.js';

const HOST_TOOLS = 'mkfs diff put get crashtest check grade demo xv6';

/** What to do in place of a command that xv6 lacks. */
const XV6_WAYS: readonly (readonly [commands: string, way: string])[] = [
  ['touch', '> NAME makes an empty file'],
  ['rmdir unlink del', 'rm removes a file or an empty directory'],
  ['symlink', 'ln -s TARGET NAME makes a symbolic link'],
  ['link', 'ln OLD NEW makes a hard link'],
  ['less more head tail type', 'cat prints a file, and PgUp scrolls back'],
  ['vi vim nano emacs ed', 'cat > NAME writes what you type, until ^D'],
  ['man info', 'help NAME explains a program'],
  ['ll dir tree', 'ls -l lists a directory'],
  ['du', 'bmap NAME shows the blocks of a file, and df counts them all'],
  ['top', 'ps lists the processes'],
  ['xxd od', 'hexdump shows bytes'],
  ['sync', 'each system call is already on the disk when it returns'],
  ['chmod chown sudo', 'it has no owners or permissions'],
  ['quit logout shutdown poweroff', 'exit ends the session'],
];

export function hintFor({ call, failure }: FailedCall, context: ShellContext, controls: Controls): string | undefined {
  if (failure.code === 'EPIPE' || failure.code === 'EINTR' || failure.code === 'ECHILD') return undefined;
  const paths = call.paths.map(decodeText);
  if (call.name === 'exec' && failure.code === 'ENOENT' && paths.length > 0)
    return missingCommand(paths[0], context, controls);

  // `link` is the one call that can fail over either of its paths.
  const isFirst =
    call.name === 'link' &&
    (failure.code === 'EPERM' || typeof context.reader.resolve(paths[0] ?? '', false, context.cwd) === 'string');
  const path = isFirst ? paths[0] : paths.at(-1);
  if (path === undefined) return `${call.name}: ${failure.reason}`;
  const advice = failure.code === 'ENOENT' ? whyMissing(path, context) : undefined;
  const remedy = failure.code === 'ENOTEMPTY' ? 'rm -r removes it and everything in it' : advice;
  return printable(`${call.name === 'exec' ? baseName(path) : path}: ${failure.reason}${remedy ? `; ${remedy}` : ''}`);
}

/** Of a student's kernel we know only what its shell has printed. */
export function hintForOwnKernel(lastLine: string, controls: Controls): string | undefined {
  const [, name] = /^exec (\S+) failed$/.exec(lastLine) ?? [];
  return name && wayOutsideXv6(name, controls);
}

function wayOutsideXv6(name: string, { diskView, faults, cut, boot, hostTool }: Controls): string | undefined {
  if (name === 'reboot') return `xv6 has no reboot: ${cut} cuts the power, and ${boot} boots again`;
  const ways = new Map([
    ['inspect', `${diskView} opens the disk view, which shows any file, inode or block`],
    ['fsck', `${faults} checks the disk, and lists its faults`],
  ]);
  const way = HOST_TOOLS.split(' ').includes(name) ? hostTool(name) : ways.get(name);
  return way && `${name} does not run inside xv6: ${way}`;
}

function missingCommand(path: string, context: ShellContext, controls: Controls): string {
  const name = baseName(path);
  const outside = wayOutsideXv6(name, controls);
  if (outside) return outside;
  const [, way] = XV6_WAYS.find(([commands]) => commands.split(' ').includes(name)) ?? [];
  if (way) return `xv6 has no ${name}: ${way}`;
  const present = namesIn('/', context).filter((each) => context.programs.includes(each));
  if (context.programs.includes(name) && !present.includes(name))
    return controls.reword(`${name} is not on this disk; xv6 put IMAGE --programs adds it`);
  const meant = nearest(name, [...present, 'cd', 'exit']);
  return printable(`no program ${name}; ${meant ? `did you mean ${meant}?` : 'help lists them'}`);
}

/** Finds the first name in the path that leads nowhere. */
function whyMissing(path: string, context: ShellContext): string | undefined {
  const { reader, cwd } = context;
  for (const { index, 0: name } of path.matchAll(/[^/]+/g)) {
    const [folder, start] = [path.slice(0, index), path.slice(0, index + name.length)];
    if (typeof reader.resolve(start, true, cwd) === 'number') continue;
    const itself = reader.resolve(start, false, cwd);
    const link = typeof itself === 'number' ? reader.inode(itself) : undefined;
    if (link?.type === T_SYMLINK)
      return `${start} is a link to ${decodeText(reader.target(link))}, which does not exist`;
    if (name.includes('*')) return 'this shell does not expand *';
    if (index === 0 && name.startsWith('-')) return 'the program has no such flag, so it is treated as a name';
    const meant = nearest(name, namesIn(folder, context));
    // Any short name is within two letters of any other.
    if (meant && (name.length > 3 || meant.toLowerCase() === name.toLowerCase()))
      return `did you mean ${folder}${meant}${path.slice(start.length)}?`;
    return start === path ? undefined : `there is no ${start}`;
  }
  return undefined;
}

function namesIn(folder: string, { reader, cwd }: ShellContext): string[] {
  const directory = reader.inodeAt(folder, true, cwd);
  return directory?.type === T_DIR ? reader.entries(directory).flatMap(({ name }) => (isDots(name) ? [] : name)) : [];
}
