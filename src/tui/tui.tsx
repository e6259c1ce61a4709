// Draws a controller's screen on a terminal.

import { App, overlayPages } from './components/app.js';
import { lastRows } from './components/console-panel.js';
import { consoleSize, layOut } from './components/layout.js';
import type { TargetMap } from './components/targets.js';
import { Display, type Ending } from './display.js';
import type { Controller, ControllerHost } from './model/controller.js';
import type { Screen } from './model/screen.js';
import type { Terminal } from './terminal.js';

export class Tui extends Display implements ControllerHost {
  readonly traits: ControllerHost['traits'];
  private controller: Controller | undefined = undefined;

  onFrame: (screen: Screen, drawn: TargetMap) => void = () => {};

  constructor(terminal: Terminal) {
    super(terminal);
    this.traits = terminal.traits;
  }

  /** Resolves when the user quits, or the machine stops for good. Keys go straight to the controller. */
  run(controller: Controller): Promise<Ending> {
    this.controller = controller;
    return this.open(() => controller.start());
  }

  override stop(): void {
    this.controller?.stop();
    this.controller = undefined;
    super.stop();
  }

  scrollBy(pages: number): number {
    if (!this.controller) return 0;
    const screen = this.controller.screen();
    const { width, height } = consoleSize(screen, this.painter.size);
    const wanted = Math.max(0, screen.console.scroll + pages * Math.max(1, height - 1));
    return Math.max(0, Math.min(wanted, lastRows(screen.console, width, wanted + height).length - height));
  }

  measure(screen = this.controller?.screen()): ReturnType<ControllerHost['measure']> {
    if (!screen) return { showsChanges: false, panels: [], overlayPages: 1 };
    const { main, changesHeight, panels } = layOut(screen, this.painter.size);
    return {
      showsChanges: changesHeight > 0,
      panels: panels.map(({ name }) => name),
      overlayPages: overlayPages(screen, main),
    };
  }

  protected paint(): void {
    if (!this.controller) return;
    const screen = this.controller.screen();
    this.painter.draw(<App screen={screen} {...this.painter.size} />);
    this.onFrame(screen, this.painter.targets);
  }
}
