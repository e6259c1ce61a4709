import type { WatchedMachine } from '../../session/watched-machine.js';
import { processTable } from '../../user/process-text.js';
import type { Span } from '../text.js';
import { complete } from './completion.js';
import { KEYS } from './controls.js';
import { hintFor, hintForOwnKernel } from './hints.js';
import { LineEditor } from './line-editor.js';
import { type Printed, Scrollback } from './scrollback.js';
import { shellContextOf } from './shell-context.js';
import { Transcript } from './transcript.js';

const PROMPT = '$ ';
const MAX_CANDIDATES_SHOWN = 100;
/** For one line. A script that fails a thousand times needs no thousand hints. */
const MAX_HINTS = 5;

export interface ConsoleView {
  readonly lines: readonly Span[];
  /** Output on the last line, and lines that wait to be read. */
  readonly partial: string;
  readonly typedAhead: readonly string[];
  /** The line being typed, which starts with the prompt if there is one. */
  readonly input?: { readonly before: string; readonly after: string; readonly isAwaited: boolean };
  /** A last line that is no part of the console's text. */
  readonly advice?: string;
  /** How many rows the user has scrolled up. */
  readonly scroll: number;
}

export class ConsoleModel {
  readonly scrollback = new Scrollback();
  readonly editor = new LineEditor();
  scroll = 0;
  /** Each with its newline. One without was ended by Ctrl-D, and an empty one is the end of the file. */
  private typedAhead: string[] = [];
  /** The shell that prompted last, and whether it still waits for its line. */
  private shellPid: number | undefined = undefined;
  private isPrompting = false;
  /** Before that, init and the shell are ours whatever the disk holds. */
  private isAfterLogin = false;
  private hintsLeft = MAX_HINTS;
  /** New output must not move what the user has scrolled back to read. */
  private frozen: ConsoleView | undefined = undefined;
  /** In the past: what had been printed by then. */
  private earlier: Printed | undefined = undefined;
  private machine: WatchedMachine | undefined = undefined;
  transcript: Transcript | undefined = undefined;

  constructor(readonly controls = KEYS) {}

  attach(machine: WatchedMachine): void {
    this.machine = machine;
    this.transcript = new Transcript(machine);
    this.isPrompting = false;
    const { events } = machine;
    events.on(['boot.start', 'boot.done'], ({ type }) => {
      this.isAfterLogin = type === 'boot.done';
    });
    events.on('boot.start', () => this.scrollback.note('xv6 kernel is booting', 'dim'));
    events.on('boot.done', () => this.scrollback.note('init: starting sh', 'dim'));
    events.on('kernel.message', ({ text }) => this.scrollback.note(this.controls.reword(text), 'active'));
    const stopTelling = events.on('proc.exec', ({ standIn }) => {
      if (standIn === undefined || !this.isAfterLogin) return;
      this.scrollback.note(
        this.controls.reword(
          `${standIn} is a RISC-V binary, but the built-in program of that name runs instead; use --riscv to run the binaries`,
        ),
        'dim',
      );
      stopTelling();
    });
    events.on('proc.exit', ({ pid, status }) => this.hint(pid, status));
    events.on('shell.prompt', ({ pid, status }) => {
      this.hint(pid, status);
      this.hintsLeft = MAX_HINTS;
      this.scrollback.endLine();
      this.shellPid = pid;
      this.isPrompting = true;
    });
    events.on('machine.stop', () => {
      this.isPrompting = false;
      this.discardInput();
    });
  }

  /** Whether the shell has its prompt up and has been given nothing. */
  get isAtPrompt(): boolean {
    return this.isPrompting && this.isAwaited && this.typedAhead.length === 0;
  }

  /** Whether that shell is the one that init started. */
  get isAtLoginPrompt(): boolean {
    const shell = this.machine?.snapshot()?.processes.find(({ pid }) => pid === this.shellPid);
    return this.isAtPrompt && (shell?.parent ?? 1) === 1;
  }

  get unreadLines(): readonly string[] {
    return this.typedAhead;
  }

  enter(line: string): void {
    this.typedAhead.push(line);
    this.feed();
  }

  /** Hands over the next line, if a process waits for one. It is echoed only now, so that it shows in its place. */
  feed(): void {
    const line = this.isAwaited ? this.typedAhead.shift() : undefined;
    if (this.isAwaited) this.transcript?.noteWaiting();
    if (line === undefined) return;
    this.transcript?.noteLine(line);
    if (this.isPrompting) {
      this.scrollback.note(PROMPT + line.trimEnd(), 'bold');
      this.editor.remember(line.replace(/\n$/, ''));
    } else this.scrollback.echo(line);
    this.isPrompting = false;
    const keyboard = this.machine?.console.keyboard;
    if (line === '') keyboard?.pushEndOfFile();
    else keyboard?.push(line);
  }

  /** Ctrl-C. */
  interrupt(): void {
    const shown = `${this.editor.text}^C`;
    if (this.isPrompting) this.scrollback.note(PROMPT + shown, 'bold');
    else this.scrollback.echo(`${shown}\n`);
    this.discardInput();
    if (this.machine?.interrupt()) this.transcript?.noteInterrupt();
  }

  completeWord(): void {
    if (!this.machine) return;
    const { addition, candidates } = complete(shellContextOf(this.machine, this.shellPid), this.editor.before);
    this.editor.insert(addition);
    if (addition !== '' || candidates.length < 2) return;
    const more = candidates.length > MAX_CANDIDATES_SHOWN ? ' …' : '';
    this.scrollback.note(candidates.slice(0, MAX_CANDIDATES_SHOWN).join(' ') + more, 'dim');
  }

  listProcesses(): void {
    const snapshot = this.machine?.snapshot();
    if (snapshot) this.scrollback.note(processTable(snapshot.processes).trimEnd(), 'dim');
    else this.machine?.askForProcesses?.();
  }

  scrollTo(rows: number): void {
    this.scroll = rows;
    if (rows === 0) this.frozen = undefined;
    else this.frozen ??= this.view();
  }

  /** Undefined shows the present again. */
  showEarlier(printed: Printed | undefined): void {
    if (printed !== this.earlier) this.scrollTo(0);
    this.earlier = printed;
  }

  view(): ConsoleView {
    if (this.frozen) return { ...this.frozen, scroll: this.scroll };
    const { before, after } = this.editor;
    const { earlier } = this;
    const isAwaited = !earlier && this.isAwaited;
    const input = { before: (this.isPrompting && !earlier ? PROMPT : '') + before, after, isAwaited };
    const { lines, count, partial } = earlier ?? this.scrollback.printed();
    return {
      lines: lines.slice(0, count),
      partial,
      typedAhead: earlier ? [] : this.typedAhead,
      input: isAwaited || this.editor.text !== '' ? input : undefined,
      scroll: 0,
    };
  }

  private get isAwaited(): boolean {
    return this.machine?.wantsCommand === true && this.machine.console.keyboard.isEmpty;
  }

  private hint(pid: number | undefined, status: number): void {
    const guess = this.machine?.isSimulated ? undefined : hintForOwnKernel(this.scrollback.lastLine(), this.controls);
    if (guess) this.scrollback.note(`hint: ${guess}`, 'dim');
    const failedCall = status > 0 && this.hintsLeft > 0 ? this.machine?.failedCall?.() : undefined;
    // Our own programs give the cause themselves.
    if (!this.machine || !failedCall || this.scrollback.lastLine().endsWith(failedCall.failure.reason)) return;
    const hint = hintFor(failedCall, shellContextOf(this.machine, pid), this.controls);
    if (hint === undefined) return;
    this.hintsLeft--;
    this.scrollback.note(`hint: ${hint}`, 'dim');
  }

  private discardInput(): void {
    this.editor.take();
    this.typedAhead = [];
    this.machine?.console.keyboard.clear();
  }
}
