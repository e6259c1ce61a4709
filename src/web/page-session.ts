// What the page is running: the reader's machine on its disk, or for a while a demo.

import type { Stop } from '../devices/events.js';
import type { TreeFile } from '../disk-tools/file-tree.js';
import { countDiscarded } from '../disk-tools/fsck/discarded.js';
import { repairDisk } from '../disk-tools/fsck/index.js';
import type { FsckReport } from '../disk-tools/fsck/report.js';
import { describeReport } from '../disk-tools/fsck/text.js';
import { put } from '../disk-tools/put.js';
import { messageOf } from '../format/text.js';
import { ImageError } from '../format/volume.js';
import type { LessonName } from '../session/lessons.js';
import { Session } from '../session/session.js';
import type { Key } from '../tui/keys.js';
import { Controller, type ControllerHost, type SessionOpener } from '../tui/model/controller.js';
import { LessonController } from '../tui/model/lesson-controller.js';
import { span } from '../tui/text.js';
import type { Tui } from '../tui/tui.js';
import type { BrowserDisk } from './browser-store.js';
import { BUTTONS } from './controls.js';
import { linkToScreen } from './current-link.js';
import { deferInBrowser } from './defer.js';
import type { DiskKeeper } from './disk-keeper.js';
import { NO_LINK, type PageLink } from './link.js';
import { LinkPlayer } from './link-player.js';
import { clearNotice, showProblem } from './notice.js';
import type { StartingState } from './starting-state.js';

/** Why a link may not lead to what is on the screen. */
const FLAWS = {
  kept: 'this disk was kept from an earlier visit',
  file: 'this disk has files from your computer',
  repaired: 'this disk has been repaired',
  interrupted: 'a command was ended with Ctrl-C or Ctrl-D',
  'typed late': 'a line was typed while a background job was running',
};

export class PageSession {
  /** Set while a demo is shown. */
  lesson: LessonController | undefined = undefined;
  private readonly own: Controller;
  private session!: Session;

  constructor(
    private readonly tui: Tui,
    private readonly start: StartingState,
    private readonly link: PageLink,
    readonly keeper: DiskKeeper,
  ) {
    keeper.onReplaced = () => this.bootOpenDisk();
    const host = this.hostWith((stop) => this.noteStop(stop));
    this.own = new Controller(host, this.opener(), link.speed ?? 'auto');
    this.play(link);
    if (!link.demo) this.show();
  }

  get controller(): Controller {
    return this.lesson ?? this.own;
  }

  get isEmbedded(): boolean {
    return this.link.embed === '1';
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
    if (key.text !== undefined && this.controller.bench === this.own.benches.real && !this.own.browser)
      this.keeper.open.keepIfChanged();
    this.controller.press(key);
  }

  startDemo(name: LessonName): void {
    const host = this.hostWith(() => this.leaveDemo());
    this.lesson = new LessonController(host, deferInBrowser, name, this.link.speed);
    this.show();
  }

  leaveDemo(): void {
    if (!this.lesson) return;
    this.lesson = undefined;
    this.show();
  }

  startAfresh(): void {
    this.openNewDisk('Replaced by Start afresh');
    this.play(NO_LINK);
  }

  playAgain(): void {
    clearNotice();
    this.openNewDisk('Replaced when its link was played again');
    this.own.bench.pacer.setSpeed(this.link.speed ?? 'auto');
    this.play(this.link);
  }

  /** Works on a copy, so the disk as it was becomes an earlier disk. Throws if nothing was changed. */
  repair(): FsckReport {
    this.refuseIfBusy();
    const { keeper, disk } = this;
    const mended = { ...disk, store: disk.store.copy() };
    const report = repairDisk(mended.store, disk.volume);
    if (report.clean) return report;
    keeper.open.keep();
    keeper.replace(keeper.adopt(mended, 'repaired'), 'Before Repair disk');
    const whole = { ...report, discardedBlocks: countDiscarded(disk.store, mended.store, disk.volume) };
    this.own.bench.note(describeReport(whole).map((line) => span(`fsck: ${line}`)));
    return whole;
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
    if (!this.session.machine.stop && !this.own.benches.real.isAtRest)
      throw new ImageError('a command is still running; wait for it, or end it');
  }

  /** A link to what is on the screen, and the reason if it will not lead there. */
  currentLink(): { link: PageLink; flaw?: string } {
    if (this.lesson) return { link: { ...NO_LINK, demo: this.lesson.name } };
    const { link, irregularity } = linkToScreen(this.own);
    const { seed, layout, log } = this.link;
    const { speed } = this.own.bench.pacer;
    const { origin } = this.keeper.open;
    const reason = origin === 'new' ? irregularity : origin;
    return {
      link: { ...link, seed, layout, log, speed: speed === 'auto' ? undefined : speed },
      flaw: reason && FLAWS[reason],
    };
  }

  private bootOpenDisk(): void {
    this.leaveDemo();
    const { machine } = this.session;
    // This drops the lines that were typed ahead. They were meant for the old disk.
    if (!this.own.benches.real.isAtRest) machine.cutPower();
    if (machine.image.store !== this.disk.store) this.own.console.scrollback.clear();
    this.own.act(() => this.own.replaceSession(this.opener()));
  }

  private show(): void {
    this.tui.stop();
    void this.tui.run(this.controller);
    this.tui.startAfresh();
  }

  private openNewDisk(note: string): void {
    this.own.browser = undefined;
    this.keeper.replace(this.keeper.adopt(this.start.newDisk(this.link.layout), 'new'), note);
  }

  private play(link: PageLink): void {
    new LinkPlayer(this.own, this.session, link, this.start.lines).start();
    if (link.demo) this.startDemo(link.demo);
  }

  private opener(): SessionOpener {
    return (output) => {
      const [kept, link] = [this.keeper.open, this.link];
      const options = { seed: link.seed, log: link.log !== 'off' };
      const session = new Session(
        { ...kept.disk, flush: () => kept.saveSoon() },
        { ...this.start.settings, ...options, attended: true, output },
        deferInBrowser,
      );
      session.warnOfDamage();
      this.session = session;
      session.machine.events.on('boot.done', () => kept.isMain && kept.keepIfChanged());
      return session;
    };
  }

  /** A page cannot be quit. When the shell exits or the kernel panics, the machine is just off. */
  private noteStop(stop?: Stop): void {
    if (stop && stop.reason !== 'damage')
      this.own.console.scrollback.note(
        BUTTONS.reword(stop.message) || 'the machine has halted',
        stop.message ? 'bad' : 'dim',
      );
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
