// What the page is running: the reader's machine on its disk, or for a while a demo.

import type { Stop } from '../devices/events.js';
import type { TreeFile } from '../disk-tools/file-tree.js';
import { put } from '../disk-tools/put.js';
import { messageOf } from '../format/text.js';
import { ImageError } from '../format/volume.js';
import type { LessonName } from '../session/lessons.js';
import { Session } from '../session/session.js';
import type { Key } from '../tui/keys.js';
import { Controller, type ControllerHost, type SessionOpener } from '../tui/model/controller.js';
import { LessonController } from '../tui/model/lesson-controller.js';
import type { Tui } from '../tui/tui.js';
import type { BrowserDisk } from './browser-store.js';
import { deferInBrowser } from './defer.js';
import type { DiskKeeper } from './disk-keeper.js';
import type { PageLink } from './link.js';
import { showProblem } from './notice.js';
import type { StartingState } from './starting-state.js';

/** Why a link may not lead to what is on the screen. */
const FLAWS = {
  kept: 'this disk was kept from an earlier visit',
  file: 'this disk has files from your computer',
  rebooted: 'the machine has booted more than once on this disk',
  interrupted: 'a command was ended with Ctrl-C or Ctrl-D',
  'typed late': 'a line was typed while a background job was running',
};

export class PageSession {
  demo: LessonName | undefined = undefined;
  private readonly own: Controller;
  private shown: Controller;
  private session!: Session;
  private boots = 0;

  constructor(
    private readonly tui: Tui,
    private readonly start: StartingState,
    private readonly link: PageLink,
    readonly keeper: DiskKeeper,
  ) {
    keeper.onReplaced = () => this.bootOpenDisk();
    const host = this.hostWith((stop) => this.noteStop(stop));
    this.own = this.shown = new Controller(host, this.opener(link), link.speed ?? 'auto');
    this.enterFirstLines(link.run.length > 0 ? link.run : start.lines);
    if (link.demo) this.startDemo(link.demo);
    else this.show(this.own);
  }

  get controller(): Controller {
    return this.shown;
  }

  get disk(): BrowserDisk {
    return this.keeper.open.disk;
  }

  /** The names in the root directory that the machine uses or writes each time it boots. */
  get bootNames(): string[] {
    return ['init', 'sh', 'console', ...(this.start.settings.binaries ?? []).map(({ name }) => name)];
  }

  press(key: Key): void {
    // A link can repeat what its own lines and the buttons do to a disk, but not what the reader types.
    if (key.text !== undefined && this.demo === undefined) this.keeper.open.keepIfChanged();
    this.shown.press(key);
  }

  startDemo(name: LessonName): void {
    this.demo = name;
    const host = this.hostWith(() => this.leaveDemo());
    this.show(new LessonController(host, deferInBrowser, name, this.link.speed));
  }

  leaveDemo(): void {
    if (this.demo === undefined) return;
    this.demo = undefined;
    this.show(this.own);
  }

  startAfresh(): void {
    this.keeper.replace(this.keeper.adopt(this.start.newDisk(this.link.layout), 'new'), 'Replaced by Start afresh');
    this.enterFirstLines(this.start.lines);
  }

  /**
   * A kernel of its own writes them, so the reader's kernel must boot again to see them. Throws if nothing was changed.
   * With a `note`, they go on a copy, and the disk as it was becomes an earlier disk with that note.
   */
  putFiles(children: readonly TreeFile[], note?: string): void {
    this.refuseIfBusy();
    const { keeper, disk } = this;
    const target = note ? { ...disk, store: disk.store.copy() } : disk;
    put(target, { kind: 'directory', name: '.', origin: 'the files', children }, '/');
    if (note) {
      // Even the page's own files can then be got back from the list.
      keeper.open.keep();
      keeper.replace(keeper.adopt(target, 'file'), note);
    } else {
      keeper.open.origin = 'file';
      keeper.open.keep();
      this.bootOpenDisk();
    }
  }

  refuseIfBusy(): void {
    if (!this.session.machine.stop && !this.isAtRest)
      throw new ImageError('a command is still running; wait for it, or end it');
  }

  /** A link to what is on the screen, and the reason if it will not lead there. */
  currentLink(): { link: PageLink; flaw?: string } {
    const { state, speed } = this.shown.screen().status;
    if (this.demo) return { link: { run: [], demo: this.demo } };
    const { machine } = this.session;
    const { lines, irregularity } = this.own.console.transcript;
    let stopsAt = state === 'idle' || this.isAtRest ? undefined : 'pause';
    if (machine.stop) stopsAt = machine.stop.reason === 'power-cut' ? 'cut' : undefined;
    const { seed, layout, log } = this.link;
    const link = {
      run: lines.map((line) => line.replace(/\n$/, '')),
      ...(stopsAt && { [stopsAt]: machine.writesSinceBoot ?? 0 }),
      ...{ seed, layout, log, speed: speed === 'auto' ? undefined : speed },
    };
    let reason: keyof typeof FLAWS | undefined = irregularity;
    if (lines.some((line) => !line.endsWith('\n'))) reason = 'interrupted';
    if (this.boots > 1) reason = 'rebooted';
    const { origin } = this.keeper.open;
    if (origin !== 'new') reason = origin;
    return { link, flaw: reason && FLAWS[reason] };
  }

  /** Only init and the shell exist, and the shell waits for a line. */
  private get isAtRest(): boolean {
    return this.own.console.isAtLoginPrompt && this.session.machine.snapshot().processes.length === 2;
  }

  private bootOpenDisk(): void {
    this.leaveDemo();
    const { machine } = this.session;
    // This drops the lines that were typed ahead. They were meant for the old disk.
    if (!this.isAtRest) machine.cutPower();
    if (machine.image.store !== this.disk.store) this.own.console.scrollback.clear();
    this.own.act(() => this.own.replaceSession(this.opener()));
  }

  private show(controller: Controller): void {
    this.tui.stop();
    this.shown = controller;
    void this.tui.run(controller);
    this.tui.startAfresh();
  }

  private enterFirstLines(lines: readonly string[]): void {
    for (const line of lines) this.own.console.enter(`${line}\n`);
  }

  private opener({ pause, cut }: Partial<PageLink> = {}): SessionOpener {
    return (output) => {
      const [kept, link] = [this.keeper.open, this.link];
      const options = { seed: link.seed, log: link.log !== 'off', pauseAfter: pause, crashAfter: cut };
      const session = new Session(
        { ...kept.disk, flush: () => kept.saveSoon() },
        { ...this.start.settings, ...options, attended: true, output },
        deferInBrowser,
      );
      session.warnOfDamage();
      [this.session, this.boots] = [session, 0];
      session.machine.events.on('boot.start', () => this.boots++);
      session.machine.events.on('boot.done', () => kept.isMain && kept.keepIfChanged());
      return session;
    };
  }

  /** A page cannot be quit. When the shell exits or the kernel panics, the machine is just off. */
  private noteStop(stop?: Stop): void {
    if (stop) this.own.console.scrollback.note(stop.message || 'the machine has halted', stop.message ? 'bad' : 'dim');
  }

  private hostWith(quit: ControllerHost['quit']): ControllerHost {
    const { tui } = this;
    return {
      traits: tui.traits,
      scrollBy: (pages) => tui.scrollBy(pages),
      measure: () => tui.measure(),
      redraw: (urgent) => tui.redraw(urgent),
      quit,
      fail: (error) => showProblem(`The machine has stopped because of an error in xv6-sim: ${messageOf(error)}`),
    };
  }
}
