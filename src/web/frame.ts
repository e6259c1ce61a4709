// The page inside another one, such as lecture notes.

export const isFramed = window.self !== window.top;

/** Milliseconds. Frames that are out of sight start this much later, so that the others are quick. */
const HEAD_START = 1500;

export function whenInSight(): Promise<void> {
  if (!isFramed) return Promise.resolve();
  return new Promise((resolve) => {
    const start = (): void => {
      clearTimeout(timer);
      observer.disconnect();
      resolve();
    };
    const timer = setTimeout(start, HEAD_START);
    const observer = new IntersectionObserver(
      (entries) => entries.some(({ isIntersecting }) => isIntersecting) && start(),
    );
    observer.observe(document.body);
  });
}

/** What to tell the reader if a sandbox may have stopped a download. A browser does that without a word. */
export function downloadWarning(): string | undefined {
  if (!isFramed) return undefined;
  const remedy = 'The page that contains it must give it allow-downloads';
  const sandbox = ownSandbox();
  if (sandbox === 'unknown')
    return `If no file has arrived, the sandbox of this frame has blocked the download. ${remedy}.`;
  return sandbox && !sandbox.contains('allow-downloads')
    ? `The sandbox of this frame blocks downloads. ${remedy}.`
    : undefined;
}

/** Only a frame that has the origin of its parent can read its own attributes. */
function ownSandbox(): DOMTokenList | 'unknown' | undefined {
  try {
    const element = window.frameElement as HTMLIFrameElement | null;
    if (element) return element.hasAttribute('sandbox') ? element.sandbox : undefined;
  } catch {
    // Safari throws where the others return null.
  }
  return 'unknown';
}

export function iframeCode(address: string): string {
  const source = address.replaceAll('&', '&amp;').replaceAll('"', '&quot;');
  return `<iframe src="${source}" title="xv6-sim" width="100%" height="480" loading="lazy" allow="clipboard-write"></iframe>`;
}
