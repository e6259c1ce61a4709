// Only one tab may use a kept disk.

/** Milliseconds. After a reload, the page that has just closed may need a moment to let go. */
const PATIENCE = 300;

/** Resolves with whether this tab has got it. It keeps the lock until it closes. */
export function lockForThisTab(name: string): Promise<boolean> {
  return navigator.locks ? takeWebLock(name) : askOtherTabs(name);
}

function takeWebLock(name: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const signal = AbortSignal.timeout(PATIENCE);
    const hold = (): Promise<never> => new Promise(() => resolve(true));
    navigator.locks.request(name, { signal }, hold).catch((error) => (signal.aborted ? resolve(false) : reject(error)));
  });
}

/** A page that is served without HTTPS has no locks. A tab that is too busy to answer loses the disk: see `KeptDisk`. */
function askOtherTabs(name: string): Promise<boolean> {
  const channel = new BroadcastChannel(name);
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      channel.onmessage = ({ data }) => data === 'who has it?' && channel.postMessage('I do');
      resolve(true);
    }, PATIENCE);
    channel.onmessage = ({ data }) => {
      if (data !== 'I do') return;
      clearTimeout(timer);
      resolve(false);
    };
    channel.postMessage('who has it?');
  });
}
