// What each key does, and what the screen should show.

import type { Stop } from '../../devices/events.js';
import type { RunState } from '../../machine/simulator.js';
import { SPEEDS, type Speed } from '../../session/pace.js';
import type { WatchedSession } from '../../session/watched-machine.js';
import { DiskBrowser } from '../disk-view/browser.js';
import { type Key, keymap } from '../keys.js';
import { span, type Target } from '../text.js';
import { Benches } from './benches.js';
import { ConsoleModel } from './console.js';
import { type Overlay, pressInOverlay } from './overlay.js';
import { nextOf, PanelChoices, type ShownPanels } from './panel-choices.js';
import type { Screen, TerminalTraits } from './screen.js';
import { nameOfMoment } from './timeline.js';
import { typeInPast, typeInPresent } from './typing.js';
import { Workbench } from './workbench.js';

export interface ControllerHost {
  readonly traits?: TerminalTraits;
  /** Something on the screen has changed. `urgent` if the user waits to see it. */
  redraw(urgent: boolean): void;
  /** Where the console ends up if it is scrolled by this many pages, up being positive. */
  scrollBy(pages: number): number;
  /** What the size of the screen makes of it. */
  measure(): ShownPanels & { readonly overlayPages: number };
  quit(stop?: Stop): void;
  fail(error: unknown): void;
}

/** Opens a session whose console prints through `output`. */
export type SessionOpener = (output: (bytes: Uint8Array) => void) => WatchedSession;

export class Controller {
  /** That of the real machine. A trial has its own. */
  readonly console: ConsoleModel;
  readonly panels = new PanelChoices(() => this.host.measure());
  benches: Benches;
  /** Set while the disk view is open. */
  browser: DiskBrowser | undefined = undefined;
  /** Called when the real machine has moved. */
  onMachineChange: (state: RunState) => void = () => {};
  /** Whether the power has gone off since the last key for the disk view. Enter then boots, and follows no link. */
  private bootsOnEnter = false;
  private overlay: Overlay | undefined = undefined;
  private hasStarted = false;

  private readonly globalKeys = keymap({
    'ctrl-s f5': () => this.togglePause(),
    'ctrl-n f6': () => this.benchToStep().stepWrite(),
    'ctrl-] f8': () => this.benchToStep().stepCommit(),
    'shift-left': () => this.goBack(1),
    'shift-up': () => this.openTimeline()?.timeline.moveByTransactions(-1),
    'shift-right shift-down': () => {},
    escape: () => this.benches.leave(),
    'ctrl-v f3': () => this.panels.toggleChanges(),
    'ctrl-r f12': () => this.toggleHistory(),
    'ctrl-\\ f4': () => this.toggleWideConsole(),
    'ctrl-t f7': () => this.bench.pacer.setSpeed(nextOf(SPEEDS, this.bench.pacer.speed)),
    'ctrl-o f2': () => this.panels.chooseNext(),
    'ctrl-x f9': () => this.cutPower(),
    'ctrl-g f1': () => this.showHelp(),
    'ctrl-q f10': () => this.quit(),
    'ctrl-p': () => this.listProcesses(),
    pageup: () => this.bench.console.scrollTo(this.host.scrollBy(1)),
    pagedown: () => this.bench.console.scrollTo(this.host.scrollBy(-1)),
  });

  constructor(
    protected readonly host: ControllerHost,
    open: SessionOpener,
    speed: Speed,
  ) {
    this.console = new ConsoleModel(host.traits?.controls);
    this.benches = this.openBenches(open, speed);
  }

  /** That of the real machine. */
  get session(): WatchedSession {
    return this.benches.real.session;
  }

  /** The machine that is on the screen. */
  get bench(): Workbench {
    return this.benches.shown;
  }

  /** It may be started again after `stop`. */
  start(): void {
    if (!this.hasStarted) this.console.scrollback.note('Try cat README. ^G shows the keys.', 'accent');
    this.hasStarted = true;
    this.bench.pacer.wake();
  }

  stop(): void {
    this.benches.dropTrials();
    this.bench.visit?.close();
    this.bench.pacer.stop();
  }

  press(key: Key): void {
    const { overlay } = this;
    if (overlay) this.overlay = pressInOverlay(overlay, key.text ?? key.name, this.host.measure().overlayPages);
    // A key that closes the help still does its own work, if it has one that is not about the help.
    const worksToo = !this.overlay && this.globalKeys.has(key.name) && !/^(page|escape|ctrl-g|f1$)/.test(key.name);
    if (!overlay || worksToo) this.dispatch(key);
    this.host.redraw(true);
  }

  click(target: Target): void {
    if (target.kind === 'key') this.press(target.key);
    else if (target.kind === 'moment') this.act(({ visit }) => visit?.timeline.goToSerial(target.serial));
    else if (target.kind !== 'cursor') this.act(() => this.openDiskView().click(target));
  }

  openDiskView(): DiskBrowser {
    this.bootsOnEnter = false;
    this.browser ??= new DiskBrowser(() => this.bench.viewedDisk);
    return this.browser;
  }

  toggleDiskView(): void {
    if (this.browser) this.browser = undefined;
    else this.openDiskView();
  }

  /** For a button, which acts whatever is on the screen. */
  act(action: (bench: Workbench) => void): void {
    this.overlay = undefined;
    this.bench.console.scrollTo(0);
    if (this.bench.visit) this.bench.note([]);
    action(this.bench);
    this.host.redraw(true);
  }

  /** From the present, by this many writes. */
  goBack(writes: number): void {
    this.openTimeline()?.timeline.undoWrites(writes);
  }

  /** Changes to another machine, and keeps the console. */
  replaceSession(open: SessionOpener, speed = this.benches.real.pacer.speed): void {
    this.stop();
    this.benches = this.openBenches(open, speed);
    this.bench.pacer.wake();
  }

  screen(): Screen {
    const { bench, overlay } = this;
    const { state, visit, moment } = bench;
    const { machine } = bench.session;
    const view = bench.view();
    const hasMorePanels = (view.processes ?? machine.snapshot()) !== undefined;
    return {
      ...view,
      ...this.host.traits,
      controls: this.console.controls,
      console: bench.consoleView(),
      status: {
        hasMorePanels,
        state,
        isPaused: bench.pacer.paused,
        speed: bench.pacer.speed,
        factor: bench.pacer.factor,
        time: machine.isSimulated ? view.disk.usage.time : undefined,
        isPast: visit !== undefined,
        isTrial: bench !== this.benches.real,
        isInDiskView: this.browser !== undefined,
        bootsOnEnter: this.bootsOnEnter,
        position: moment && nameOfMoment(moment),
      },
      ...this.panels.view(hasMorePanels),
      diskView: this.browser?.view(),
      timeline: visit?.view(),
      overlay,
    };
  }

  /** Called for the real machine. */
  protected onChange(state: RunState): void {
    this.onMachineChange(state);
    this.redrawAfter(state);
  }

  protected cutPower(): void {
    this.benches.cutPower();
    this.bootsOnEnter = true;
  }

  /** A key that is meant for the console. */
  protected type(key: Key): void {
    const { bench, benches } = this;
    if (bench.visit) typeInPast(bench, bench.visit, key);
    else if (bench === benches.real) typeInPresent(bench, key, { keepsTextWhileOff: false, end: () => this.quit() });
    else typeInPresent(bench, key, { keepsTextWhileOff: true, end: () => benches.leave() });
  }

  /** A machine that has stopped at a damaged disk ends with the status and the message of that. */
  private quit(): void {
    const { stop } = this.session.machine;
    this.host.quit(stop?.reason === 'damage' ? stop : undefined);
  }

  private dispatch(key: Key): void {
    const { bench } = this;
    if (bench.visit) bench.note([]);
    if (this.browser && this.pressInDiskView(this.browser, key)) return;
    if (bench.visit?.press(key.name)) return;
    const action = this.globalKeys.get(key.name);
    if (action) action();
    else if (this.browser) return;
    else if (key.name === 'ctrl-f' && bench.console.editor.after === '') this.openDiskView();
    else {
      bench.console.scrollTo(0);
      this.type(key);
    }
  }

  /** Returns false for a key that is about the machine or the timeline. */
  private pressInDiskView(browser: DiskBrowser, key: Key): boolean {
    const { bench, bootsOnEnter } = this;
    if (key.name === 'enter' && bootsOnEnter && bench.state === 'power off') {
      bench.boot();
      return true;
    }
    if (browser.press(key)) {
      this.bootsOnEnter = false;
      return true;
    }
    const closes = key.name === 'escape' || key.name === 'ctrl-f' || key.text === 'q';
    if (closes || key.name === 'ctrl-r' || key.name === 'f12') this.browser = undefined;
    return closes;
  }

  /** In a trial and in the disk view, stepping through recovery is the next thing to do. So a step also boots. */
  private benchToStep(): Workbench {
    const { bench } = this;
    if (bench.isPowerOff && (this.browser || bench !== this.benches.real)) bench.boot();
    return bench;
  }

  private openBenches(open: SessionOpener, speed: Speed): Benches {
    const session = open((bytes) => this.console.scrollback.write(bytes));
    const listener = {
      onChange: (state: RunState) => this.redrawAfter(state),
      redraw: () => this.host.redraw(true),
    };
    const real = new Workbench(session, this.console, speed, {
      ...listener,
      onChange: (state) => this.onChange(state),
      onStop: (stop) => this.host.quit(stop),
      onError: (error) => this.host.fail(error),
    });
    return new Benches(real, listener);
  }

  private redrawAfter(state: RunState): void {
    if (state === 'stopped' && this.bench.isPowerOff) this.bootsOnEnter = true;
    this.host.redraw(state === 'idle' || state === 'stopped' || this.bench.pacer.paused);
  }

  private openTimeline(): Workbench['visit'] {
    const { bench } = this;
    const visit = bench.openTimeline();
    if (!visit && bench !== this.benches.real)
      bench.note([
        span(
          `This trial has made no write yet. ${this.console.controls.leaveTrial} returns to the write where it began.`,
          'dim',
        ),
      ]);
    return visit;
  }

  /** In the past, it resumes the present. */
  private togglePause(): void {
    const { pacer, visit } = this.bench;
    this.bench.returnToPresent();
    pacer.setPaused(!visit && !pacer.paused);
  }

  private toggleHistory(): void {
    const visit = this.openTimeline();
    if (visit) visit.showsHistory = !visit.showsHistory;
  }

  private listProcesses(): void {
    if (this.bench.visit) this.bench.note([span('The processes are known only in the present.', 'accent')]);
    else this.bench.console.listProcesses();
  }

  private showHelp(): void {
    this.overlay = { page: 0 };
  }

  private toggleWideConsole(): void {
    this.panels.toggleWideConsole();
    this.bench.console.scrollTo(0);
  }
}
