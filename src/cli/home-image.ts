// `npm start` keeps the user's files on one disk, which it names in the environment. That disk
// stands in wherever a command could take an image and is given none.

import { existsSync } from 'node:fs';
import { holdsFileSystem, openDisk } from '../host/images/image-file.js';
import type { Command } from './command.js';

export function homeImage(): string | undefined {
  return process.env.XV6_HOME_IMAGE || undefined;
}

/** A tool's arguments, with the image put first if it is left out. */
export function withHomeImage({ name, usage, arity }: Command, args: string[]): string[] {
  const home = homeImage();
  if (home === undefined || !usage[0].startsWith('IMAGE')) return args;
  // The first argument of mkfs names a file to be, so nothing can tell that it is not the image.
  if (name === 'mkfs') return args.length === 0 ? [home] : args;
  const [first] = args;
  if (first !== undefined && (args.length >= arity[1] || /\.img\b/.test(first) || holdsFileSystem(first))) return args;
  if (!existsSync(home)) openDisk(home, {}).close();
  return [home, ...args];
}
