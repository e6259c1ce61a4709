// One run of QEMU, from power-on until it is killed, with the private folder that it needs.

import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { sameBytes } from '../format/bytes.js';
import { lastLine } from '../format/text.js';
import { attempt } from '../host/errors.js';
import { lowerPriority } from './cpu-priority.js';
import type { Xv6Folder } from './folder.js';
import { GuestMemory, MEMORY_START, openMemoryFile } from './inside/memory.js';
import { QemuMonitor } from './monitor.js';
import { type NbdDisk, NbdServer } from './nbd-server.js';
import { findProgram, type Qemu } from './tools.js';

/**
 * QEMU would outlive a `kill -9` of us. So a shell waits beside it on a pipe that only we hold, and
 * when that closes, removes the folder and kills their process group.
 */
const GUARD = `folder=$1; shift
(read -r _ <&3; rm -rf -- "$folder"; kill -9 0) < /dev/null > /dev/null 2>&1 4<&- 5<&- 6<&- &
exec "$@" 3<&-`;

/**
 * The guard needs a process group of its own, which no signal from the terminal reaches. Node can only make one
 * together with a new session. Linux then schedules that session apart from ours, and each disk request waits
 * longer for its turn: `check` takes half as long again. Perl can make just the group, and xv6's build needs Perl too.
 */
function spawnInOwnGroup(command: readonly string[], stdio: StdioOptions): ChildProcess {
  const perl = process.platform === 'linux' ? findProgram('perl') : undefined;
  if (!perl) return spawn(command[0], command.slice(1), { stdio, detached: true });
  const env = { ...process.env, PERL_BADLANG: '0' };
  return spawn(perl, ['-e', 'setpgrp(0, 0) or die $!; exec @ARGV', ...command], { stdio, env });
}

const [MONITOR_FD, MEMORY_FD, DEBUGGER_FD] = [4, 5, 6];
/** The CPU waits, so that breakpoints can be placed before it starts. */
const DEBUGGED = ['-S', '-chardev', `socket,id=debugger,fd=${DEBUGGER_FD}`, '-gdb', 'chardev:debugger'];
/** Earlier versions refuse the option, or accept it and do not use the file. */
const SHARES_MEMORY_SINCE = 600;
const SHARED_MEMORY = [
  '-machine',
  'memory-backend=ram',
  '-object',
  `memory-backend-file,id=ram,size=128M,share=on,mem-path=/dev/fd/${MEMORY_FD}`,
];

export interface EmulatorListener {
  onOutput(bytes: Buffer): void;
  /** It has ended without being told to. */
  onDeath(cause: string): void;
  /** The monitor has become ready, or the CPU has stopped. Only a listener that has this gets a debugger. */
  onDebugEvent?(): void;
}

/** A socket's path has room for about 100 bytes, and goes into a URL and a list of options. */
export function makePrivateFolder(): string {
  const parent = /^[\w/.+-]{1,70}$/.test(tmpdir()) ? tmpdir() : '/tmp';
  return attempt(`make a folder in ${parent}`, () => mkdtempSync(join(parent, 'xv6-sim-')));
}

/** The machine of xv6's Makefile, with one CPU and no network. */
function machineArguments({ kernel, hasModernVirtio, setsUpPmp }: Xv6Folder, drive: string): string[] {
  return [
    ...['-machine', 'virt', '-bios', 'none', '-kernel', kernel, '-m', '128M', '-smp', '1'],
    ...['-nic', 'none', '-display', 'none', '-monitor', 'none', '-serial', 'stdio'],
    ...(setsUpPmp ? [] : ['-cpu', 'rv64,pmp=false']),
    ...(hasModernVirtio ? ['-global', 'virtio-mmio.force-legacy=false'] : []),
    ...['-drive', `file=${drive},if=none,format=raw,id=x0`],
    ...['-device', 'virtio-blk-device,drive=x0,bus=virtio-mmio-bus.0'],
  ];
}

/** The QEMUs that would not start with the shared file. */
const refusesMemoryFile = new WeakSet<Qemu>();

export class Emulator {
  readonly disk: NbdServer;
  /** Resolves once it is gone, and all its output has been passed on. */
  readonly ended: Promise<void>;
  readonly memory: GuestMemory;
  readonly monitor: QemuMonitor;
  /** It leads to whichever process is running, so it stays the same if QEMU has to be started again. */
  readonly debuggerStream = new Duplex({
    read() {},
    writev: (packets, done) => {
      this.debuggerSocket?.write(Buffer.concat(packets.map(({ chunk }) => chunk)));
      done();
    },
  });
  private readonly folder = makePrivateFolder();
  private child: ChildProcess | undefined = undefined;
  private debuggerSocket: Duplex | undefined = undefined;
  private hasStarted = false;
  private isKilled = false;

  constructor(
    private readonly qemu: Qemu,
    private readonly xv6: Xv6Folder,
    disk: NbdDisk,
    private readonly listener: EmulatorListener,
  ) {
    this.disk = new NbdServer(join(this.folder, 'disk'), disk);
    const canShare = (qemu.version ?? 0) >= SHARES_MEMORY_SINCE && !refusesMemoryFile.has(qemu);
    const memoryFile = canShare ? openMemoryFile() : undefined;
    this.memory = new GuestMemory(memoryFile, (address, size) => this.fetchMemory(address, size));
    this.monitor = new QemuMonitor(
      () => {
        this.hasStarted = true;
        // QEMU has loaded the kernel by now. If the file does not show that, it is not the guest's memory.
        const firstBytes = xv6.segments[0].bytes.subarray(0, 16);
        if (!sameBytes(this.memory.read(MEMORY_START, firstBytes.length), firstBytes)) this.memory.stopSharing();
        listener.onDebugEvent?.();
      },
      () => listener.onDebugEvent?.(),
    );
    this.ended = new Promise((resolve) => this.start(memoryFile, resolve));
    process.on('exit', this.kill);
  }

  type(bytes: Uint8Array): void {
    this.child?.stdin?.write(bytes);
  }

  /** QEMU finishes its disk requests first, so no write may be held back. Undefined if it cannot be stopped. */
  async whileStopped<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    const status = (await this.monitor.ask('query-status')) as { running: boolean } | undefined;
    if (!status) return undefined;
    if (!status.running) return work();
    await this.monitor.ask('stop');
    return work().finally(() => this.monitor.ask('cont'));
  }

  async lowerPriorityOfCpu(): Promise<void> {
    const cpus = (await this.monitor.ask('query-cpus-fast')) as { 'thread-id': number }[] | undefined;
    const [pid, thread] = [this.child?.pid, cpus?.[0]?.['thread-id']];
    if (pid && thread) await lowerPriority(pid, thread);
  }

  readonly kill = (): void => {
    if (this.isKilled) return;
    this.isKilled = true;
    this.monitor.close();
    this.debuggerStream.destroy();
    this.debuggerSocket?.destroy();
    this.memory.stopSharing();
    process.off('exit', this.kill);
    this.killProcess();
    this.disk.close();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3, retryDelay: 10 });
  };

  private start(memoryFile: number | undefined, onEnded: () => void): void {
    const { listener } = this;
    const args = [
      ...machineArguments(this.xv6, `nbd+unix:///?socket=${join(this.folder, 'disk')}`),
      ...['-chardev', `socket,id=monitor,fd=${MONITOR_FD}`, '-qmp', 'chardev:monitor'],
      ...(memoryFile === undefined ? [] : SHARED_MEMORY),
      ...(listener.onDebugEvent ? DEBUGGED : []),
    ];
    const child = spawnInOwnGroup(
      ['/bin/sh', '-c', GUARD, 'sh', this.folder, this.qemu.path, ...args],
      ['pipe', 'pipe', 'pipe', 'pipe', 'pipe', memoryFile ?? 'ignore', listener.onDebugEvent ? 'pipe' : 'ignore'],
    );
    this.child = child;
    for (const stream of child.stdio) stream?.on('error', () => {});
    this.monitor.connect(child.stdio[MONITOR_FD] as Duplex);
    this.debuggerSocket = child.stdio.at(DEBUGGER_FD) as Duplex | undefined;
    this.debuggerSocket?.on('data', (bytes) => this.debuggerStream.push(bytes));

    let complaints = '';
    child.stdout?.on('data', (bytes: Buffer) => listener.onOutput(bytes));
    child.stderr?.on('data', (text: Buffer) => {
      complaints = (complaints + text).slice(-1000);
    });
    let death: string | undefined;
    const noteEnd = (how: string): void => {
      if (this.isKilled || this.child !== child) return;
      // Systems refuse the file in different words, so any failure to start gets a second try.
      if (memoryFile !== undefined && !this.hasStarted) this.startWithoutMemoryFile(onEnded);
      else {
        death = how;
        this.kill();
      }
    };
    child.on('error', ({ message }) => noteEnd(`could not be started: ${message}`));
    child.on('exit', (status, signal) => noteEnd(signal ? `was ended by ${signal}` : `exited with status ${status}`));
    child.on('close', () => {
      if (this.child !== child) return;
      if (death) listener.onDeath(complaints.trim() ? `${death}: ${lastLine(complaints)}` : death);
      onEnded();
    });
  }

  private startWithoutMemoryFile(onEnded: () => void): void {
    refusesMemoryFile.add(this.qemu);
    this.killProcess();
    this.memory.stopSharing();
    this.start(undefined, onEnded);
  }

  /** With its guard. */
  private killProcess(): void {
    // It may not have its own group yet.
    this.child?.kill('SIGKILL');
    try {
      if (this.child?.pid) process.kill(-this.child.pid, 'SIGKILL');
    } catch {
      // The whole group is gone already.
    }
  }

  private async fetchMemory(address: number, size: number): Promise<Uint8Array | undefined> {
    const filename = join(this.folder, 'memory');
    const answer = await this.monitor.ask('pmemsave', { val: address, size, filename });
    return answer === undefined || this.isKilled ? undefined : readFileSync(filename);
  }
}
