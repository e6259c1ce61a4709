// Only one tab may use a page's main disk.

/** Milliseconds. After a reload, the page that has just closed may need a moment to let go. */
const PATIENCE = 300;

export interface TabLock {
  /** False for a lock that a tab can lose without knowing, by being too busy to answer another tab. */
  readonly isReliable: boolean;
  release(): void;
}

/** Undefined if another tab has it. Pages that use storage format 1 take a lock of the same name. */
export function lockDisk(diskName: string): Promise<TabLock | undefined> {
  const name = `xv6-sim: ${diskName}`;
  return navigator.locks ? takeWebLock(name) : askOtherTabs(name);
}

function takeWebLock(name: string): Promise<TabLock | undefined> {
  return new Promise((resolve, reject) => {
    const signal = AbortSignal.timeout(PATIENCE);
    const hold = (): Promise<void> => new Promise((release) => resolve({ isReliable: true, release }));
    navigator.locks
      .request(name, { signal }, hold)
      .catch((error) => (signal.aborted ? resolve(undefined) : reject(error)));
  });
}

/** A page that is served without HTTPS has no locks. */
function askOtherTabs(name: string): Promise<TabLock | undefined> {
  const channel = new BroadcastChannel(name);
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      channel.onmessage = ({ data }) => data === 'who has it?' && channel.postMessage('I do');
      resolve({ isReliable: false, release: () => channel.close() });
    }, PATIENCE);
    channel.onmessage = ({ data }) => {
      if (data !== 'I do') return;
      clearTimeout(timer);
      channel.close();
      resolve(undefined);
    };
    channel.postMessage('who has it?');
  });
}
