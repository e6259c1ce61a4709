// The disk view's model: where the user is, how they got there, and what each key does. It only ever reads the disk.

import { printable } from '../../format/text.js';
import { type Key, keymap } from '../keys.js';
import { LineEditor } from '../model/line-editor.js';
import type { Target } from '../text.js';
import { DiskMoment, type Version } from './disk-moment.js';
import { Faults } from './faults.js';
import { type Destination, formatPlace, labelOfPlace, missingPlace, neighbourOf, parsePlace } from './place.js';
import { Scene } from './scene.js';
import { TrailEntry } from './trail-entry.js';
import { type DiskBrowserView, type PromptView, sentenceOf } from './view.js';
import type { ViewedDisk } from './viewed-disk.js';

/** A cycle of links can be followed for ever. */
const MAX_TRAIL = 200;

interface Prompt extends Pick<PromptView, 'kind' | 'label'> {
  readonly editor: LineEditor;
  readonly accept: (text: string) => void;
}

export class DiskBrowser {
  private readonly trail = [new TrailEntry({ kind: 'disk' })];
  private shown: Version = 'disk';
  private prompt: Prompt | undefined = undefined;
  private message: string | undefined = undefined;
  private lastScene: Scene | undefined = undefined;

  private readonly keys = keymap({
    up: () => this.entry.select(this.entry.selected - 1),
    down: () => this.entry.select(this.entry.selected + 1),
    pageup: () => this.entry.scroll(-1),
    pagedown: () => this.entry.scroll(1),
    home: () => this.entry.select(0),
    end: () => this.entry.select(Number.POSITIVE_INFINITY),
    'enter right': () => this.follow(),
    'left backspace': () => this.goBackTo(this.trail.length - 2),
    '/': () => this.askForPlace(),
    b: () => this.askForFileBlock(),
    n: () => this.stepAside(1),
    p: () => this.stepAside(-1),
    f: () => this.open({ kind: 'fsck' }),
    l: () => this.open({ kind: 'log' }),
    v: () => this.showNextVersion(),
    w: () => this.showLastWrite(),
  });

  constructor(private readonly disk: () => ViewedDisk) {}

  /** As `goTo` takes it. */
  get place(): string {
    const { place } = this.entry;
    const path = place.kind === 'inode' && this.scene().moment.reading(this.shown).pathOf(place.number, place.path);
    return path && path === place.path && path === printable(path) ? path : formatPlace(place);
  }

  /** For a screen reader. */
  get sentence(): string {
    return printable(sentenceOf(this.view()));
  }

  /** Returns false for a key that it has no use for. */
  press(key: Key): boolean {
    const { page } = this.scene();
    const word = key.text ?? key.name;
    if (!this.prompt && page.inum !== undefined && /^\d$/.test(word)) this.askForFileBlock();
    if (this.prompt) return this.pressInPrompt(this.prompt, key);
    const action = this.keys.get(word);
    if (!action) return false;
    this.message = undefined;
    action();
    return true;
  }

  goTo(text: string): void {
    this.prompt = this.message = undefined;
    const place = parsePlace(text, this.scene().moment, this.shown);
    if (typeof place === 'string') this.message = place;
    else this.open(place);
  }

  click(target: Target): void {
    if (target.kind === 'key') {
      this.press(target.key);
      return;
    }
    const { entry } = this.scene();
    this.prompt = this.message = undefined;
    if (target.kind === 'place') this.goTo(target.place);
    else if (target.kind === 'trail') this.goBackTo(target.depth);
    else if (target.kind === 'byte') entry.focus({ block: target.block, start: target.offset, end: target.offset + 1 });
    else if (target.kind === 'row') {
      entry.select(target.index);
      if (target.follows) this.follow();
    }
  }

  view(): DiskBrowserView {
    const scene = this.scene();
    const { page, entry, faults } = scene;
    const { prompt } = this;
    return {
      trail: this.trail.map(({ place }) => labelOfPlace(place)),
      heading: page.heading,
      rows: scene.nearRows().map(({ row, index }) => scene.rowView(row, index)),
      rowCount: page.rows.length,
      selected: entry.selected,
      viewport: entry.viewport,
      bytes: scene.bytesView(),
      notices: scene.notices(),
      message: this.message,
      prompt: prompt && {
        kind: prompt.kind,
        label: prompt.label,
        before: prompt.editor.before,
        after: prompt.editor.after,
      },
      faultCount: faults.report?.faults.length ?? 0,
      hasFile: page.inum !== undefined,
      hasNeighbours: 'number' in entry.place,
    };
  }

  private get entry(): TrailEntry {
    return this.trail[this.trail.length - 1];
  }

  /** The present place at the present moment. The disk is read again only if one of them has changed. */
  private scene(): Scene {
    const [disk, last] = [this.disk(), this.lastScene];
    const isSameDisk = last !== undefined && last.moment.disk.volume === disk.volume;
    const moment = isSameDisk && last.moment.disk.version === disk.version ? last.moment : new DiskMoment(disk);
    const faults = isSameDisk && last.faults.isFreshFor(disk) ? last.faults : new Faults(moment);
    if (last?.entry === this.entry && last.moment === moment && last.shown === this.shown && last.faults === faults)
      return last;
    this.lastScene = new Scene(this.entry, moment, this.shown, faults);
    // A newer version is shown only until the disk has caught up with it.
    if (this.shown === 'disk' || moment === last?.moment || this.lastScene.newer('disk')) return this.lastScene;
    this.shown = 'disk';
    return this.scene();
  }

  private open({ focus, version = this.shown, ...place }: Destination, replaces = false): void {
    this.message = missingPlace(place, this.scene().moment.superblock);
    if (this.message !== undefined) return;
    this.shown = version;
    if (place.kind === 'disk') this.goBackTo(0);
    else if (formatPlace(place) !== formatPlace(this.entry.place)) {
      if (replaces) this.trail.pop();
      if (this.trail.push(new TrailEntry(place)) > MAX_TRAIL) this.trail.splice(1, 1);
    }
    if (focus) this.scene().entry.focus(focus);
  }

  private follow(): void {
    const link = this.entry.row?.link;
    if (link === 'ask') this.askForFileBlock();
    else if (link) this.open(link);
  }

  private goBackTo(depth: number): void {
    this.trail.splice(Math.max(0, depth) + 1);
  }

  private stepAside(step: number): void {
    const neighbour = neighbourOf(this.entry.place, step);
    if (neighbour) this.open(neighbour, true);
  }

  private showNextVersion(): void {
    const next = this.scene().newer()?.version ?? 'disk';
    if (next === this.shown) this.message = 'neither the log nor the cache has a newer version of this';
    this.shown = next;
  }

  private showLastWrite(): void {
    this.shown = 'disk';
    const scene = this.scene();
    const { lastWrite } = scene.moment.disk;
    if (lastWrite) this.open({ kind: 'block', number: lastWrite.block, focus: scene.lastChange() });
    else this.message = 'there is no last write to show';
  }

  private askForPlace(): void {
    const { inum } = this.scene().page;
    // A number alone is a block: of the file, if the page belongs to one.
    const prefix = inum === undefined ? 'block:' : `bmap:${inum}:`;
    this.ask('place', 'go to:', (text) => this.goTo(/^\d+$/.test(text) ? prefix + text : text));
  }

  private askForFileBlock(): void {
    const { inum } = this.scene().page;
    if (inum === undefined) {
      this.message = 'bmap finds a block of a file: go to a file first';
      return;
    }
    this.ask('bmap', 'block of the file:', (text) => {
      const place = { kind: 'bmap', number: inum, fileBlock: Number(text) } as const;
      if (/^ *\d{1,15} *$/.test(text)) this.open(place, this.entry.place.kind === 'bmap');
      else this.message = `${text} is not a block number`;
    });
  }

  private ask(kind: Prompt['kind'], label: string, accept: Prompt['accept']): void {
    this.message = undefined;
    this.prompt = { kind, label, accept, editor: new LineEditor() };
  }

  private pressInPrompt({ editor, accept }: Prompt, { name, text }: Key): boolean {
    if (text !== undefined) editor.insert(text);
    else if (name === 'escape' || (name === 'backspace' && editor.text === '')) this.prompt = undefined;
    else if (name !== 'enter') return editor.handle(name);
    else {
      this.prompt = undefined;
      if (editor.text.trim() !== '') accept(editor.text);
    }
    return true;
  }
}
