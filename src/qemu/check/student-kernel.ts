// A built xv6 folder as the kernel that `check` tests.

import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { KernelUnderTest } from '../../check/kernel-under-test.js';
import type { LabFolder } from '../../check/lab-tests.js';
import { contentOf, type NamedContent } from '../../disk-tools/mkfs.js';
import { BLOCK_SIZE } from '../../format/block.js';
import { INODE_SIZE } from '../../format/inode.js';
import { LAYOUTS, type LayoutName } from '../../format/layout.js';
import { MAX_LOG_ENTRIES } from '../../format/log-header.js';
import { type Image, ImageError } from '../../format/volume.js';
import type { Deadline } from '../../host/deadline.js';
import { UserError } from '../../host/errors.js';
import { readHostFile } from '../../host/images/host-tree.js';
import { openImage } from '../../host/images/image-file.js';
import { readSource } from '../../host/xv6-source.js';
import type { OwnKernel } from '../machine.js';
import { scriptRunner } from '../scripted-kernel.js';
import { type Agent, buildAgent } from './agent.js';
import { agentBooter } from './agent-booter.js';
import { blockMapOf } from './block-map.js';

/** While the agent is /init, their own init goes by this name. A kept disk gets it back. */
export const THEIR_INIT = 'their-init';
/** Enough to look around a kept disk. */
const PROGRAMS = ['init', 'sh', 'ls', 'cat', 'echo', 'ln', 'rm', 'mkdir', 'wc'];

/** With `keepsDisks`, each disk gets some of their programs. Every lookup then takes longer. */
export function kernelUnderTest(kernel: OwnKernel, keepsDisks = false): KernelUnderTest {
  const { path, image, symbols, source, layout: inside } = kernel.folder;
  const { formatDifference } = kernel.folder;
  const otherFormat = new UserError(
    `cannot check ${path}, because its disk has another format than the lab's: ${formatDifference}`,
  );
  let agent: Agent;
  try {
    agent = buildAgent(path, dirname(image));
  } catch (error) {
    // The agent names the fields of the lab's inode.
    throw formatDifference && !inside?.info.struct('dinode')?.fields.has('addrs') ? otherFormat : error;
  }
  const { facts } = agent;
  if (facts.BSIZE !== BLOCK_SIZE)
    throw new UserError(`BSIZE is ${facts.BSIZE} in ${path}, and only blocks of ${BLOCK_SIZE} bytes can be checked`);
  // An inode of another size is a mistake in the lab, which the group `format` reports.
  if (formatDifference && facts.inodeSize === INODE_SIZE) throw otherFormat;
  const map = blockMapOf(facts.NDIRECT, facts.MAXFILE);
  if ('difference' in map && facts.inodeSize === INODE_SIZE)
    throw new UserError(`cannot check ${path}, because it has another block map than the lab's: ${map.difference}`);
  const layout = 'layout' in map ? map.layout : 'large';
  const { O_WRONLY, O_RDWR, O_CREATE, O_TRUNC, O_NOFOLLOW } = facts;
  const programs = userPrograms(dirname(image)).filter(({ name }) => keepsDisks && PROGRAMS.includes(name));
  const missing = [
    facts.symlink < 0 && 'kernel/syscall.h has no SYS_symlink',
    symbols.some(({ name }) => name === 'sys_open') &&
      !symbols.some(({ name }) => /symlink/.test(name)) &&
      'the kernel has no sys_symlink',
    facts.T_SYMLINK < 0 && 'kernel/stat.h has no T_SYMLINK',
    facts.O_NOFOLLOW < 0 && 'kernel/fcntl.h has no O_NOFOLLOW',
  ];
  return {
    inodeSize: facts.inodeSize,
    addressesOnDisk: facts.addressesOnDisk,
    addressesInMemory: facts.addressesInMemory < 0 ? undefined : facts.addressesInMemory,
    layout,
    magic: facts.FSMAGIC >>> 0,
    maxFileBlocks: facts.MAXFILE,
    // Up to 2024 the header counts as one of LOGSIZE, and from 2025 it comes on top. The larger log suits both.
    logBlocks: Math.min(facts.LOGSIZE, MAX_LOG_ENTRIES) + 1,
    symlinkType: facts.T_SYMLINK,
    openFlags: { O_WRONLY, O_RDWR, O_CREATE, O_TRUNC, O_NOFOLLOW },
    symlinkMakesInode: inside?.code.reachedFrom('sys_symlink').has('ialloc'),
    canTrace: inside !== undefined,
    source,
    lacksForSymlinks: missing.find((reason) => reason !== false),
    files: [
      { name: 'init', ...contentOf(agent.executable) },
      ...programs.map((file) => (file.name === 'init' ? { ...file, name: THEIR_INIT } : file)),
    ],
    ownImage: () => openWithLayout(image, layout),
    boot: agentBooter(kernel, agent),
  };
}

export function labFolder(kernel: OwnKernel, deadline: Deadline): LabFolder {
  const path = dirname(kernel.folder.image);
  const readme = join(path, 'README');
  return {
    run: scriptRunner(kernel, deadline),
    programs: userPrograms(path),
    otherFiles: existsSync(readme) ? [readHostFile(readme)] : [],
    gradeScript: readSource(path, 'grade-lab-fs'),
  };
}

function userPrograms(path: string): NamedContent[] {
  const folder = join(path, 'user');
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => /^_[^.]{1,14}$/.test(name)) : [];
  return names.sort().map((name) => readHostFile(join(folder, name)));
}

function openWithLayout(path: string, layout: LayoutName): Image | string {
  try {
    const { store, volume } = openImage(path, 'read');
    return { store, volume: { ...volume, layout: LAYOUTS[layout] } };
  } catch (error) {
    if (!(error instanceof ImageError)) throw error;
    return error.message;
  }
}
