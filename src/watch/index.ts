// Puts a watcher on a machine's disk.

import type { EventBus } from '../devices/event-bus.js';
import type { Image } from '../format/volume.js';
import { summaryLines } from './transaction.js';
import { type KernelView, Watcher } from './watcher.js';

/** Call before it boots. With a view of the kernel, the watcher also hears of the open transaction. */
export function watchDisk({ image, events }: { image: Image; events: EventBus }, kernelView?: KernelView): Watcher {
  const watcher = new Watcher(image, kernelView);
  events.on('boot.start', () => watcher.boot());
  events.on('boot.done', () => watcher.bootDone());
  events.on('machine.stop', () => watcher.powerOff());
  events.tapWrites((block, data, origin) => watcher.write(block, data, origin));
  if (kernelView?.isOurs)
    events.on('log.write', ({ block, slot, absorbed, pid = 0 }) => watcher.logged(block, slot, absorbed, pid));
  return watcher;
}

/** `--explain`: tells each transaction as soon as it is committed. */
export function explain(watcher: Watcher, print: (text: string) => void): void {
  watcher.onSettled = (transaction) => print(summaryLines(watcher.summarize(transaction)).join('\n'));
}
