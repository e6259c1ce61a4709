import type { ReactElement } from 'react';
import type { DiskWaiter } from '../../machine/snapshot.js';
import { type CallStack, fileAndLine } from '../../watch/call-stack.js';
import { column, firstFitting, type Line, safe, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

/** Every request ends in these. */
const DRIVER = ['virtio_disk_rw', 'bwrite'];

export function framesShown({ stack }: DiskWaiter): CallStack {
  return stack.filter((frame) => !DRIVER.includes(frame.function));
}

/** The call stack of the process that waits for the disk, the innermost function first. */
export function StackPanel({ waiter, ...size }: Size & { readonly waiter: DiskWaiter }): ReactElement {
  const { width, height } = inside(size);
  const frames = framesShown(waiter);
  const nameWidth = Math.min(width >> 1, Math.max(...frames.map((frame) => frame.function.length)));
  const lines = frames.map(
    (frame, i): Line => [
      span(`${column(safe(frame.function), nameWidth)} `, i === 0 ? 'active' : 'plain'),
      span(column(safe(fileAndLine(frame)), width - nameWidth - 1), 'accent'),
    ],
  );
  if (lines.length > height) lines.splice(height - 2, lines.length - height + 1, [span('…', 'dim')]);
  const who = `call stack · pid ${waiter.pid}`;
  const title = firstFitting(
    width,
    safe(`${who} · ${waiter.name}: ${waiter.call ?? 'boot'}`),
    safe(`${who} · ${waiter.call ?? 'boot'}`),
    who,
  );
  return <Panel {...size} title={title} lines={lines} />;
}
