// The keys that are meant for the console.

import type { Key } from '../keys.js';
import { span } from '../text.js';
import type { Visit } from './visit.js';
import type { Workbench } from './workbench.js';

export interface TypingRules {
  readonly keepsTextWhileOff: boolean;
  /** For Ctrl-D, when no program is there to read it. */
  end(): void;
}

export function typeInPresent(bench: Workbench, { name, text }: Key, { keepsTextWhileOff, end }: TypingRules): void {
  const { console } = bench;
  const { editor } = console;
  if (bench.isPowerOff) {
    if (name === 'enter') bench.boot();
    else if (name === 'ctrl-d') end();
    else if (keepsTextWhileOff && text !== undefined) editor.insert(text);
    else editor.handle(name);
  } else if (text !== undefined) editor.insert(text);
  else if (name === 'enter') bench.enter(`${editor.take()}\n`);
  else if (name === 'tab') console.completeWord();
  else if (name === 'ctrl-l') console.scrollback.clear();
  else if (name === 'ctrl-c') {
    console.interrupt();
    bench.pacer.wake();
  } else if (name === 'ctrl-d' && editor.after === '') endInput(bench, end);
  else editor.handle(name);
}

/** Ctrl-D: what has been typed goes to the reader without a newline, and nothing is the end of the file. */
function endInput(bench: Workbench, end: () => void): void {
  const { console } = bench;
  if (console.isAtPrompt && console.editor.text !== '') return;
  if (console.isAtLoginPrompt) end();
  else bench.enter(console.editor.take());
}

/** The text waits in the line for the present. Enter must not run it, on a disk other than the one that the user sees. */
export function typeInPast(bench: Workbench, visit: Visit, { name, text }: Key): void {
  const { editor } = bench.console;
  if (visit.showsHistory && text === ' ') visit.turnPage();
  else if (visit.showsHistory && name === 'enter') visit.showsHistory = false;
  else if (text !== undefined) {
    visit.showsHistory = false;
    // Several lines become one, and stay separate commands.
    if (visit.hasRefusedEnter && editor.text !== '') editor.insert(/[;&|]\s*$/.test(editor.before) ? ' ' : '; ');
    editor.insert(text);
  } else if (name === 'ctrl-c') editor.take();
  else editor.handle(name);
  visit.hasRefusedEnter = name === 'enter';

  if (editor.text === '' || visit.showsHistory) return;
  const { toPresent } = bench.console.controls;
  const advice =
    name === 'enter'
      ? `Nothing runs here. Your line is kept: press ${toPresent}, and then Enter.`
      : `Your line waits until ${toPresent} returns to the present.`;
  bench.note([span(advice, 'accent')]);
}
