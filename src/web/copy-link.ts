// Giving the reader a link to what is on the screen.

import { newButton } from './elements.js';
import { iframeCode } from './frame.js';
import { addressOf } from './link.js';
import { showNotice, showProblem } from './notice.js';
import type { PageSession } from './page-session.js';

export async function copyLink(page: PageSession): Promise<void> {
  const { link, flaw } = page.currentLink();
  const warning =
    flaw &&
    ` It cannot reproduce what you see, because ${flaw}. For one that can, choose Start afresh in the Disk menu, and repeat your steps.`;
  const remark = link.demo ? ' It starts this demo at its first step.' : '';
  const offer = async (what: string, text: string, ...extras: HTMLElement[]): Promise<void> => {
    const field = Object.assign(document.createElement('input'), { value: text, readOnly: true });
    field.setAttribute('aria-label', `The ${what}`);
    // A page that is served without HTTPS has no clipboard, and a frame may be refused it.
    const isCopied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    const done = isCopied
      ? `The ${what} is copied.`
      : `This page may not use the clipboard. Copy the ${what} from this field.`;
    (warning ? showProblem : showNotice)(done + (warning ?? remark), field, ...extras);
    if (!isCopied) field.select();
  };
  const code = iframeCode(addressOf({ ...link, embed: '1' }));
  await offer(
    'link',
    addressOf(link),
    newButton('Copy iframe code', () => void offer('iframe code', code)),
  );
}

export function openInNewTab(page: PageSession): void {
  if (!open(addressOf(page.currentLink().link), '_blank'))
    showProblem(
      'The sandbox of this frame, or the browser, blocks new tabs. Choose Copy link in the More menu instead.',
    );
}
