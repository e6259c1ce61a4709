// What each key does, and what the screen should show.

import type { Stop } from '../../devices/events.js';
import type { RunState } from '../../machine/simulator.js';
import { SPEEDS, type Speed } from '../../session/pace.js';
import type { WatchedSession } from '../../session/watched-machine.js';
import { type Key, keymap } from '../keys.js';
import { ConsoleModel, type ConsoleView } from './console.js';
import type { MachineView } from './machine-view.js';
import { historyOverlay, type Overlay, pressInOverlay } from './overlay.js';
import { Workbench } from './workbench.js';

const THIRD_PANELS = ['processes', 'cache', 'block map'] as const;
export type ThirdPanel = (typeof THIRD_PANELS)[number];

export interface StatusView {
  readonly state: 'running' | 'idle' | 'paused' | 'power off';
  readonly speed: Speed;
  readonly factor: number;
  /** Simulated microseconds. Another kernel has no such clock. */
  readonly time?: number;
  /** Whether there are other panels than the block map to switch to. */
  readonly hasMorePanels?: boolean;
}

export interface LessonView {
  readonly title: string;
  readonly text: string;
  /** What Space does now. */
  readonly next: string;
}

/** How the terminal differs from a usual one. */
export interface TerminalTraits {
  /** The keys that do not reach us, as the help writes them. */
  readonly reservedKeys?: readonly string[];
  /** A narrow screen is a phone's, which cannot be made wider. So the panels go under the console. */
  readonly stacksPanels?: boolean;
}

export interface Screen extends MachineView, TerminalTraits {
  readonly console: ConsoleView;
  readonly status: StatusView;
  readonly third: ThirdPanel;
  /** Undefined until the user chooses, when it goes by the size of the screen. */
  readonly showsChanges?: boolean;
  readonly isConsoleWide: boolean;
  readonly overlay?: Overlay;
  readonly lesson?: LessonView;
}

export interface ControllerHost {
  readonly traits?: TerminalTraits;
  /** Something on the screen has changed. `urgent` if the user waits to see it. */
  redraw(urgent: boolean): void;
  /** Where the console ends up if it is scrolled by this many pages, up being positive. */
  scrollBy(pages: number): number;
  /** What the size of the screen makes of it. */
  measure(): { readonly showsChanges: boolean; readonly showsThird: boolean; readonly overlayPages: number };
  quit(stop?: Stop): void;
  fail(error: unknown): void;
}

/** Opens a session whose console prints through `output`. */
export type SessionOpener = (output: (bytes: Uint8Array) => void) => WatchedSession;

export class Controller {
  readonly console = new ConsoleModel();
  protected bench: Workbench;
  protected third: ThirdPanel = 'processes';
  private showsChanges: boolean | undefined = undefined;
  private isConsoleWide = false;
  private overlay: Overlay | undefined = undefined;
  private isIdle = false;
  private hasStarted = false;

  private readonly globalKeys = keymap({
    'ctrl-s f5': () => this.bench.pacer.setPaused(!this.bench.pacer.paused),
    'ctrl-n f6': () => this.bench.stepWrite(),
    'ctrl-] f8': () => this.bench.stepCommit(),
    'ctrl-v f3': () => this.toggleChanges(),
    'ctrl-r f12': () => this.open(historyOverlay(this.bench.history())),
    'ctrl-\\ f4': () => this.toggleWideConsole(),
    'ctrl-t f7': () => this.bench.pacer.setSpeed(nextOf(SPEEDS, this.bench.pacer.speed)),
    'ctrl-o f2': () => this.showNextPanel(),
    'ctrl-x f9': () => this.cutPower(),
    'ctrl-g f1': () => this.open({ kind: 'help', page: 0 }),
    'ctrl-q f10': () => this.host.quit(),
    'ctrl-p': () => this.console.listProcesses(),
    pageup: () => this.console.scrollTo(this.host.scrollBy(1)),
    pagedown: () => this.console.scrollTo(this.host.scrollBy(-1)),
  });

  constructor(
    protected readonly host: ControllerHost,
    open: SessionOpener,
    speed: Speed,
  ) {
    this.bench = this.openBench(open, speed);
  }

  get session(): WatchedSession {
    return this.bench.session;
  }

  /** It may be started again after `stop`. */
  start(): void {
    if (!this.hasStarted) this.console.scrollback.note('Try cat README. ^G shows the keys.', 'accent');
    this.hasStarted = true;
    this.bench.pacer.wake();
  }

  stop(): void {
    this.bench.pacer.stop();
  }

  press(key: Key): void {
    const { overlay } = this;
    const action = this.globalKeys.get(key.name);
    if (overlay) this.overlay = pressInOverlay(overlay, key.text ?? key.name, this.host.measure().overlayPages);
    // A key that closes an overlay still does its own work, unless that is to open the same one again.
    if (!overlay || (!this.overlay && action && !key.name.startsWith('page'))) {
      if (action) action();
      else {
        this.console.scrollTo(0);
        this.type(key);
      }
      if (overlay?.kind === this.overlay?.kind) this.overlay = undefined;
    }
    this.host.redraw(true);
  }

  /** For a button, which acts whatever is on the screen. */
  act(action: (bench: Workbench) => void): void {
    this.overlay = undefined;
    this.console.scrollTo(0);
    action(this.bench);
    this.host.redraw(true);
  }

  /** Changes to another machine, and keeps the console. */
  replaceSession(open: SessionOpener, speed = this.bench.pacer.speed): void {
    this.stop();
    this.bench = this.openBench(open, speed);
    this.bench.pacer.wake();
  }

  screen(): Screen {
    const { paused, speed, factor } = this.bench.pacer;
    const { machine } = this.session;
    let state: StatusView['state'] = this.isIdle ? 'idle' : 'running';
    if (this.bench.isPowerOff) state = 'power off';
    else if (paused) state = 'paused';
    const view = this.bench.view(state === 'running');
    const status = {
      hasMorePanels: view.processes !== undefined,
      state,
      speed,
      factor,
      time: machine.isSimulated ? machine.clock.now : undefined,
    };
    const { showsChanges, isConsoleWide, overlay } = this;
    const third = view.processes ? this.third : 'block map';
    return {
      ...view,
      ...this.host.traits,
      console: this.console.view(),
      status,
      third,
      showsChanges,
      isConsoleWide,
      overlay,
    };
  }

  private openBench(open: SessionOpener, speed: Speed): Workbench {
    const session = open((bytes) => this.console.scrollback.write(bytes));
    return new Workbench(session, this.console, speed, {
      onChange: (state) => this.onChange(state),
      onStop: (stop) => this.host.quit(stop),
      onError: (error) => this.host.fail(error),
    });
  }

  protected onChange(state: RunState): void {
    this.isIdle = state === 'idle';
    this.host.redraw(state === 'idle' || state === 'stopped' || this.bench.pacer.paused);
  }

  protected cutPower(): void {
    this.bench.cutPower();
  }

  /** A key that is meant for the console. */
  protected type({ name, text }: Key): void {
    const { bench, console } = this;
    const { editor } = console;
    if (bench.isPowerOff) {
      if (name === 'enter') bench.boot();
      else if (name === 'ctrl-d') this.host.quit();
    } else if (text !== undefined) editor.insert(text);
    else if (name === 'enter') bench.enter(`${editor.take()}\n`);
    else if (name === 'tab') console.completeWord();
    else if (name === 'ctrl-l') console.scrollback.clear();
    else if (name === 'ctrl-c') {
      console.interrupt();
      bench.pacer.wake();
    } else if (name === 'ctrl-d' && editor.after === '') this.endInput();
    else editor.handle(name);
  }

  /** Ctrl-D: what has been typed goes to the reader without a newline, and nothing is the end of the file. */
  private endInput(): void {
    const { console } = this;
    if (console.isAtPrompt && console.editor.text !== '') return;
    if (console.isAtLoginPrompt) this.host.quit();
    else this.bench.enter(console.editor.take());
  }

  private showNextPanel(): void {
    this.third = nextOf(THIRD_PANELS, this.third);
    this.isConsoleWide = false;
    if (!this.host.measure().showsThird) this.showsChanges = false;
  }

  private open(overlay: Overlay): void {
    this.overlay = overlay;
  }

  private toggleChanges(): void {
    this.showsChanges = !this.host.measure().showsChanges;
    this.isConsoleWide = false;
  }

  private toggleWideConsole(): void {
    this.isConsoleWide = !this.isConsoleWide;
    this.console.scrollTo(0);
  }
}

function nextOf<Item>(items: readonly Item[], current: Item): Item {
  return items[(items.indexOf(current) + 1) % items.length];
}
