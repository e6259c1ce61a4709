import { keymap } from '../keys.js';

const MAX_HISTORY = 1000;

/** The line being typed, edited as in readline. */
export class LineEditor {
  before = '';
  after = '';
  private readonly history: string[] = [];
  /** While going through the history: where, and what had been typed. */
  private recalled = 0;
  private draft = '';
  private killed = '';

  get text(): string {
    return this.before + this.after;
  }

  insert(text: string): void {
    this.before += text;
  }

  /** Returns false if the key is none of the editor's. */
  handle(key: string): boolean {
    const action = this.actions.get(key);
    action?.();
    return action !== undefined;
  }

  /** Empties the line, and returns what it held. */
  take(): string {
    const { text } = this;
    this.before = this.after = '';
    this.recalled = this.history.length;
    return text;
  }

  remember(line: string): void {
    if (line.trim() === '' || line === this.history.at(-1)) return;
    if (this.history.push(line) > MAX_HISTORY) this.history.shift();
    this.recalled = this.history.length;
  }

  rememberAll(other: LineEditor): void {
    for (const line of other.history) this.remember(line);
  }

  private readonly actions = keymap({
    'left ctrl-b': () => this.moveLeft(/.?$/su),
    'right ctrl-f': () => this.moveRight(/^.?/su),
    'ctrl-left alt-left alt-b': () => this.moveLeft(/\S*\s*$/),
    'ctrl-right alt-right alt-f': () => this.moveRight(/^\s*\S*/),
    'home ctrl-a': () => this.moveLeft(/^.*/s),
    'end ctrl-e': () => this.moveRight(/^.*/s),
    backspace: () => this.cutLeft(/.?$/su),
    'delete ctrl-d': () => this.cutRight(/^.?/su),
    'ctrl-w alt-backspace': () => this.kill(this.cutLeft(/\S*\s*$/)),
    'ctrl-u': () => this.kill(this.cutLeft(/^.*/s)),
    'ctrl-k': () => this.kill(this.cutRight(/^.*/s)),
    'ctrl-y': () => this.insert(this.killed),
    up: () => this.recall(this.recalled - 1),
    down: () => this.recall(this.recalled + 1),
  });

  private cutLeft(pattern: RegExp): string {
    const cut = pattern.exec(this.before)?.[0] ?? '';
    this.before = this.before.slice(0, this.before.length - cut.length);
    return cut;
  }

  private cutRight(pattern: RegExp): string {
    const cut = pattern.exec(this.after)?.[0] ?? '';
    this.after = this.after.slice(cut.length);
    return cut;
  }

  private moveLeft(pattern: RegExp): void {
    this.after = this.cutLeft(pattern) + this.after;
  }

  private moveRight(pattern: RegExp): void {
    this.insert(this.cutRight(pattern));
  }

  private kill(text: string): void {
    this.killed = text || this.killed;
  }

  private recall(index: number): void {
    if (index < 0 || index > this.history.length) return;
    if (this.recalled === this.history.length) this.draft = this.text;
    this.recalled = index;
    this.before = this.history[index] ?? this.draft;
    this.after = '';
  }
}
