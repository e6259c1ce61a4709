// One run of QEMU, from power-on until it is killed, with the private folder that it needs.

import { type ChildProcess, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { lastLine } from '../format/text.js';
import { attempt } from '../host/errors.js';
import type { Xv6Folder } from './folder.js';
import { type NbdDisk, NbdServer } from './nbd-server.js';
import type { Qemu } from './tools.js';

/**
 * QEMU would outlive a `kill -9` of us. So a shell waits beside it on a pipe that only we hold, and
 * when that closes, removes the folder and kills their process group.
 */
const GUARD = `folder=$1; shift
(read -r _ <&3; rm -rf -- "$folder"; kill -9 0) < /dev/null > /dev/null 2>&1 4<&- &
exec "$@" 3<&-`;

export interface EmulatorListener {
  onOutput(bytes: Buffer): void;
  /** It has ended without being told to. */
  onDeath(cause: string): void;
}

/** A socket's path has room for about 100 bytes, and goes into a URL and a list of options. */
export function makePrivateFolder(): string {
  const parent = /^[\w/.+-]{1,70}$/.test(tmpdir()) ? tmpdir() : '/tmp';
  return attempt(`make a folder in ${parent}`, () => mkdtempSync(join(parent, 'xv6-sim-')));
}

/** The machine of xv6's Makefile, with one CPU and no network. */
export function machineArguments({ kernel, hasModernVirtio, setsUpPmp }: Xv6Folder, drive: string): string[] {
  return [
    ...['-machine', 'virt', '-bios', 'none', '-kernel', kernel, '-m', '128M', '-smp', '1'],
    ...['-nic', 'none', '-display', 'none', '-monitor', 'none', '-serial', 'stdio'],
    ...(setsUpPmp ? [] : ['-cpu', 'rv64,pmp=false']),
    ...(hasModernVirtio ? ['-global', 'virtio-mmio.force-legacy=false'] : []),
    ...['-drive', `file=${drive},if=none,format=raw,id=x0`],
    ...['-device', 'virtio-blk-device,drive=x0,bus=virtio-mmio-bus.0'],
  ];
}

export class Emulator {
  readonly disk: NbdServer;
  /** Resolves once it is gone, and all its output has been passed on. */
  readonly ended: Promise<void>;
  /** Whether its monitor answers, so that memory can be read. */
  hasMonitor = false;
  private readonly folder = makePrivateFolder();
  private readonly child: ChildProcess;
  private readonly monitor: Duplex;
  private readonly awaitingAnswer: ((isDone: boolean) => void)[] = [];
  private isKilled = false;

  constructor(qemu: Qemu, xv6: Xv6Folder, disk: NbdDisk, listener: EmulatorListener) {
    const socket = join(this.folder, 'disk');
    this.disk = new NbdServer(socket, disk);
    const args = [
      ...machineArguments(xv6, `nbd+unix:///?socket=${socket}`),
      '-chardev',
      'socket,id=monitor,fd=4',
      '-qmp',
      'chardev:monitor',
    ];
    // In a session of its own, so that no signal from the terminal reaches the guard.
    this.child = spawn('/bin/sh', ['-c', GUARD, 'sh', this.folder, qemu.path, ...args], {
      stdio: new Array(5).fill('pipe'),
      detached: true,
    });
    for (const stream of this.child.stdio) stream?.on('error', () => {});
    this.monitor = this.child.stdio[4] as Duplex;
    createInterface({ input: this.monitor })
      .on('line', (line) => this.hear(line))
      .on('error', () => {});

    let complaints = '';
    this.child.stdout?.on('data', (bytes: Buffer) => listener.onOutput(bytes));
    this.child.stderr?.on('data', (text: Buffer) => {
      complaints = (complaints + text).slice(-1000);
    });
    let death: string | undefined;
    const noteEnd = (how: string): void => {
      if (!this.isKilled) death = how;
      this.kill();
    };
    this.child.on('error', ({ message }) => noteEnd(`could not be started: ${message}`));
    this.child.on('exit', (status, signal) =>
      noteEnd(signal ? `was ended by ${signal}` : `exited with status ${status}`),
    );
    this.ended = new Promise((resolve) =>
      this.child.on('close', () => {
        if (death) listener.onDeath(complaints.trim() ? `${death}: ${lastLine(complaints)}` : death);
        resolve();
      }),
    );
    process.on('exit', this.kill);
  }

  type(bytes: Uint8Array): void {
    this.child.stdin?.write(bytes);
  }

  /** Each range of physical memory, read in this order while the guest runs on. One call at a time. */
  async readMemory(ranges: readonly { address: number; size: number }[]): Promise<Buffer[] | undefined> {
    const files = ranges.map((_, i) => join(this.folder, `memory${i}`));
    const done = await Promise.all(
      ranges.map(({ address, size }, i) => this.ask('pmemsave', { val: address, size, filename: files[i] })),
    );
    try {
      return done.includes(false) ? undefined : files.map((file) => readFileSync(file));
    } catch {
      return undefined;
    }
  }

  readonly kill = (): void => {
    if (this.isKilled) return;
    this.isKilled = true;
    this.hasMonitor = false;
    process.off('exit', this.kill);
    try {
      if (this.child.pid) process.kill(-this.child.pid, 'SIGKILL');
    } catch {
      // The whole group is gone already.
    }
    this.disk.close();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3, retryDelay: 10 });
    for (const answer of this.awaitingAnswer.splice(0)) answer(false);
  };

  private ask(execute: string, parameters: object = {}): Promise<boolean> {
    if (this.isKilled) return Promise.resolve(false);
    this.monitor.write(`${JSON.stringify({ execute, arguments: parameters })}\n`);
    return new Promise((resolve) => this.awaitingAnswer.push(resolve));
  }

  private hear(line: string): void {
    const [, kind] = /^\{"(QMP|return|error)"/.exec(line) ?? [];
    if (kind === 'QMP') {
      void this.ask('qmp_capabilities').then((isDone) => {
        this.hasMonitor = isDone;
      });
    } else if (kind) this.awaitingAnswer.shift()?.(kind === 'return');
  }
}
