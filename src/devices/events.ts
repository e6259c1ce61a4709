// Everything that the machine tells about itself. These are also the fields of `--trace`.

import type { BlockOwner } from '../format/block-owner.js';
import type { LayoutName } from '../format/layout.js';

/** `open` while operations add to the transaction; then the four steps of a commit; `recover` at boot. */
export type LogPhase = 'open' | 'write-log' | 'commit' | 'install' | 'clear' | 'recover';

export type StopReason = 'halt' | 'power-cut' | 'deadlock' | 'damage' | 'host-error' | 'panic';

export interface Stop {
  readonly reason: StopReason;
  /** The exit status of the `xv6` command. */
  readonly status: number;
  /** What to tell the user; empty after a normal halt. */
  readonly message: string;
}

interface NamedEntry {
  readonly directory: number;
  readonly name: string;
  readonly inode: number;
}

export interface EventFields {
  'boot.start': { readonly layout: LayoutName; readonly seed: number };
  'boot.done': unknown;
  'disk.read': { readonly block: number } & BlockOwner;
  'disk.write': { readonly block: number } & BlockOwner;
  'disk.flush': unknown;
  'cache.hit': { readonly block: number };
  'cache.miss': { readonly block: number; readonly evicted?: number };
  'log.begin': { readonly transaction: number; readonly operations: number };
  'log.write': { readonly block: number; readonly slot: number; readonly absorbed: boolean } & BlockOwner;
  'log.end': { readonly transaction: number; readonly operations: number };
  'log.phase': { readonly transaction: number; readonly phase: LogPhase };
  'log.commit': { readonly transaction: number; readonly blocks: readonly number[] };
  'log.recover': { readonly blocks: readonly number[] };
  'log.ignore': { readonly blocks: readonly number[] };
  'bitmap.alloc': { readonly block: number };
  'bitmap.free': { readonly block: number };
  'inode.alloc': { readonly inode: number; readonly inodeType: number };
  'inode.resize': { readonly inode: number; readonly size: number };
  'inode.free': { readonly inode: number };
  'file.write': { readonly inode: number; readonly offset: number; readonly length: number; readonly size: number };
  'dir.lookup': NamedEntry;
  'dir.link': NamedEntry;
  'dir.unlink': NamedEntry;
  'proc.fork': { readonly child: number };
  'proc.exec': { readonly argv: readonly string[]; readonly riscv?: true; readonly standIn?: string };
  'proc.sleep': { readonly waitsFor: string };
  'proc.kill': { readonly target: number };
  'proc.exit': { readonly status: number };
  'syscall.enter': { readonly name: string };
  'syscall.exit': { readonly name: string; readonly result?: number; readonly error?: string };
  'console.write': { readonly text: string };
  'shell.prompt': { readonly status: number };
  'kernel.message': { readonly text: string };
  'machine.stop': Stop;
}

export type EventType = keyof EventFields;

/** `t` is in simulated microseconds. `pid` is there when a process is the cause. */
export type MachineEvent<Type extends EventType = EventType> = {
  [T in Type]: { readonly t: number; readonly type: T; readonly pid?: number } & EventFields[T];
}[Type];

/** A flag for each type of event, all off. */
export function eventFlags(): Record<EventType, boolean> {
  return {
    'boot.start': false,
    'boot.done': false,
    'disk.read': false,
    'disk.write': false,
    'disk.flush': false,
    'cache.hit': false,
    'cache.miss': false,
    'log.begin': false,
    'log.write': false,
    'log.end': false,
    'log.phase': false,
    'log.commit': false,
    'log.recover': false,
    'log.ignore': false,
    'bitmap.alloc': false,
    'bitmap.free': false,
    'inode.alloc': false,
    'inode.resize': false,
    'inode.free': false,
    'file.write': false,
    'dir.lookup': false,
    'dir.link': false,
    'dir.unlink': false,
    'proc.fork': false,
    'proc.exec': false,
    'proc.sleep': false,
    'proc.kill': false,
    'proc.exit': false,
    'syscall.enter': false,
    'syscall.exit': false,
    'console.write': false,
    'shell.prompt': false,
    'kernel.message': false,
    'machine.stop': false,
  };
}

export const EVENT_TYPES = Object.keys(eventFlags()) as readonly EventType[];
