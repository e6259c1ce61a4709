import type { Defer } from '../session/pacer.js';

const tasks = new Map<number, () => void>();
const { port1: inbox, port2: outbox } = new MessageChannel();
let lastId = 0;

inbox.onmessage = ({ data: id }: MessageEvent<number>) => {
  const task = tasks.get(id);
  tasks.delete(id);
  task?.();
};

/** A browser delays a timer by 4 ms or more, but not a message. */
export const deferInBrowser: Defer = (task) => {
  const id = ++lastId;
  tasks.set(id, task);
  outbox.postMessage(id);
  return () => void tasks.delete(id);
};
