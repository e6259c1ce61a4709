import type { BlockOwner } from '../format/block-owner.js';
import type { Clock } from './clock.js';
import { type EventFields, type EventType, eventFlags, type MachineEvent } from './events.js';

type Listener = (event: MachineEvent) => void;

export interface WriteOrigin {
  readonly pid: number;
  readonly owner: BlockOwner;
}

/** Gets a write's bytes, on loan, just before they reach the disk. Only our kernel says where they come from. */
type WriteTap = (block: number, data: Uint8Array, origin?: WriteOrigin) => void;

/** Gets the bytes that a call stores in an inode, on loan. They lie within one block. */
type ContentTap = (inode: number, offset: number, bytes: Uint8Array) => void;

/** Carries events to whoever listens. A listener only watches: it must not drive the machine. */
export class EventBus {
  /** Busy paths look here first, so that no event is built for nobody. */
  readonly wants = eventFlags();
  /** The process on the CPU, which is the cause of an event unless it names another. */
  runningPid: number | undefined = undefined;
  private readonly contentTaps: ContentTap[] = [];
  private readonly taps: WriteTap[] = [];
  private readonly listeners = new Map<EventType, readonly Listener[]>();

  constructor(private readonly clock: Clock) {}

  get now(): number {
    return this.clock.now;
  }

  /** Returns the function that stops listening. */
  on<Type extends EventType>(types: Type | readonly Type[], listener: (event: MachineEvent<Type>) => void): () => void {
    const added = listener as Listener;
    const update = (change: (listeners: readonly Listener[]) => Listener[]): void => {
      for (const type of typeof types === 'string' ? [types] : types) {
        const listeners = change(this.listeners.get(type) ?? []);
        this.listeners.set(type, listeners);
        this.wants[type] = listeners.length > 0;
      }
    };
    update((listeners) => [...listeners, added]);
    return () => update((listeners) => listeners.filter((other) => other !== added));
  }

  tapWrites(tap: WriteTap): void {
    this.taps.push(tap);
  }

  showWrite(block: number, data: Uint8Array, origin?: WriteOrigin): void {
    for (let i = 0; i < this.taps.length; i++) this.taps[i](block, data, origin);
  }

  tapContent(tap: ContentTap): void {
    this.contentTaps.push(tap);
  }

  showContent(inode: number, offset: number, bytes: Uint8Array): void {
    for (let i = 0; i < this.contentTaps.length; i++) this.contentTaps[i](inode, offset, bytes);
  }

  emit<Type extends EventType>(type: Type, fields: EventFields[Type] & object): void {
    if (this.wants[type]) this.publish({ t: this.clock.now, type, ...fields, pid: this.runningPid } as MachineEvent);
  }

  /** For the busiest events, which their source builds whole: spreading fields into one costs ten times as much. */
  publish(event: MachineEvent): void {
    const listeners = this.listeners.get(event.type) ?? [];
    for (let i = 0; i < listeners.length; i++) listeners[i](event);
  }
}
