// The machine's memory (book 3.5). Taking pages only counts them. A page gets a frame of the host's when it is first used.

import { MEMORY_SIZE, PAGE_SIZE } from '../limits.js';

/** One page's bytes, seen in two ways. */
export interface Frame {
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

/** The host is slow to allocate and to collect buffers, so frames come many at a time and are used again. */
const FRAMES_PER_BUFFER = 32;

export class PagePool {
  free = MEMORY_SIZE / PAGE_SIZE;
  private readonly spare: Frame[] = [];

  take(pages: number): boolean {
    if (pages > this.free) return false;
    this.free -= pages;
    return true;
  }

  give(pages: number): void {
    this.free += pages;
  }

  /** With this content, or else zeros. */
  frame(content?: Uint8Array): Frame {
    if (this.spare.length === 0) {
      const buffer = new ArrayBuffer(FRAMES_PER_BUFFER * PAGE_SIZE);
      for (let at = 0; at < buffer.byteLength; at += PAGE_SIZE)
        this.spare.push({ bytes: new Uint8Array(buffer, at, PAGE_SIZE), view: new DataView(buffer, at, PAGE_SIZE) });
    }
    const frame = this.spare.pop() as Frame;
    if (content) frame.bytes.set(content);
    else frame.bytes.fill(0);
    return frame;
  }

  recycle(frame: Frame): void {
    this.spare.push(frame);
  }
}
