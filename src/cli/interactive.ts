// Starting the TUI. Ink is loaded only here, and only when it is needed.

import { printable } from '../format/text.js';
import type { Image } from '../format/volume.js';
import type { Deadline } from '../host/deadline.js';
import { deferOnHost } from '../host/runtime.js';
import type { LessonName } from '../session/lessons.js';
import type { Speed } from '../session/pace.js';
import { conclude, type RunSettings, reportStop, sessionOpener } from './headless.js';
import { loadTui } from './load-tui.js';

export function hasTerminal(): boolean {
  return process.stdout.isTTY === true && process.stdin.isTTY === true;
}

export function canDrawPanels(): boolean {
  return hasTerminal() && process.env.TERM !== 'dumb';
}

function prepareTui(): ReturnType<typeof loadTui> {
  // With these set Ink draws nothing until it exits, even on a real terminal.
  process.env.CI = process.env.CONTINUOUS_INTEGRATION = 'false';
  return loadTui();
}

export async function runTui(settings: RunSettings, speed: Speed): Promise<number> {
  const { tuiOnRealTerminal, runOnRealTerminal, Controller } = await prepareTui();
  const tui = tuiOnRealTerminal();
  const open = await sessionOpener(settings);
  const controller = new Controller(tui, (output) => open({ attended: true, output }), speed);
  for (const warning of settings.kernel?.folder.warnings ?? [])
    controller.console.scrollback.note(printable(warning), 'bad');
  return conclude(controller.session, settings, async () =>
    reportStop(await runOnRealTerminal(tui, controller, settings.deadline)),
  );
}

export async function runDiskView(image: Image, place: string): Promise<number> {
  const { browseOnRealTerminal } = await prepareTui();
  return reportStop(await browseOnRealTerminal(image, place));
}

export async function runLesson(name: LessonName, speed: Speed | undefined, deadline: Deadline): Promise<number> {
  const { tuiOnRealTerminal, runOnRealTerminal, LessonController } = await prepareTui();
  const tui = tuiOnRealTerminal();
  return reportStop(await runOnRealTerminal(tui, new LessonController(tui, deferOnHost, name, speed), deadline));
}
