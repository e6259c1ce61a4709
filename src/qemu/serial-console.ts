// The guest's console as ours is: output with no banner, prompt or echo, and word of when a line is wanted.
// Text here is latin1, a character for each byte.

/** What the kernel's memory shows of who uses the console. Output alone cannot tell a prompt from a program that prints one. */
export interface ConsoleState {
  /** Who waits for input, with all that has been typed consumed. */
  readonly reader?: 'shell' | 'program';
  /** Whether a shell is doing something other than waiting for a child, and so may just have prompted. */
  readonly isShellAwake: boolean;
  /** Processes besides init that are not waiting for input. */
  readonly working: number;
}

const PROMPT = '$ ';
const BANNER = /^(xv6 kernel is booting|hart \d+ starting|init: starting sh|)$/;
/** xv6's console holds this many typed bytes, and drops what comes on top. */
const INPUT_BUFFER = 128;
const END_OF_FILE = '\x04';
/** The console acts on these, and does not pass them on. */
const EDITING_KEYS = '\0\x04\b\x10\x15\x7f';

/** Milliseconds between looks at the kernel, at most. The first after a likely prompt comes at once. */
const [POLL, BUSY_POLL] = [50, 500];
/** Where the kernel cannot be looked into: how long it must be quiet to count as waiting. */
const [QUIET_AT_PROMPT, QUIET_FOR_INPUT] = [200, 1000];
/** A prompt still on its way through the serial line is waited for this many looks. */
const PATIENT_LOOKS = 6;

export interface SerialListener {
  type(bytes: Uint8Array): void;
  /** Looks into the kernel. It may find a panic or a hang, and close the console. */
  consoleState(typed: number): Promise<ConsoleState | undefined>;
  suspectsPanic(): boolean;
  /** Milliseconds since the disk last had anything to do. */
  diskIdleFor(): number;
  onOutput(bytes: Uint8Array): void;
  /** A line that the kernel printed while it booted. */
  onBootMessage(text: string): void;
  onWaiting(reader: 'shell' | 'program'): void;
}

export class SerialConsole {
  /** Who waits for input, if anybody is known to. */
  reader: 'shell' | 'program' | undefined = undefined;
  hasBooted = false;
  private typed = 0;
  private echo = '';
  /** The rest of a line that is longer than the console holds. */
  private untyped = '';
  /** Output that may turn out to start with a prompt, or during boot an unfinished line. */
  private held = '';
  private outputAt = performance.now();
  /** Whether some process is at work, even though another waits for input. */
  private hasBackgroundJob = false;
  private shellLooks = 0;
  private delay = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private isLooking = false;
  private isClosed = false;

  /** With a user at the keyboard, a wrong guess that a program wants input does no harm. */
  constructor(
    private readonly listener: SerialListener,
    private readonly isAttended: boolean,
  ) {}

  /** Milliseconds since it last printed or used the disk. */
  get quietFor(): number {
    return Math.min(performance.now() - this.outputAt, this.listener.diskIdleFor());
  }

  receive(bytes: Buffer): void {
    const text = this.withoutEcho(bytes.toString('latin1'));
    this.outputAt = performance.now();
    this.held += text;
    if (this.reader === 'program') this.reader = undefined;
    const start = Math.max(
      this.held.lastIndexOf(PROMPT),
      this.held.endsWith('$') && !this.held.includes(PROMPT) ? this.held.length - 1 : -1,
    );
    this.release(this.isClosed || this.reader === 'shell' || start < 0 ? this.held.length : start);
    if (start >= 0 || this.listener.suspectsPanic()) this.delay = 0;
    this.lookSoon();
  }

  /** An empty line is the end of the file. */
  send(line: Uint8Array): void {
    const text = [...Buffer.from(line).toString('latin1').replaceAll('\r', '\n')]
      .filter((key) => !EDITING_KEYS.includes(key))
      .join('');
    // Without a newline, it takes Ctrl-D to hand the text over, and the next read then finds the end of the file.
    this.untyped = text.endsWith('\n') ? text : text + END_OF_FILE;
    this.typeMore();
  }

  /** Ctrl-P: the kernel lists its processes. */
  askForProcesses(): void {
    this.listener.type(Uint8Array.of(0x10));
  }

  /** Resolves when no background job is left, as far as can be told. */
  async backgroundJobsDone(): Promise<void> {
    while (!this.isClosed && (this.isLooking || ((await this.look())?.working ?? 0) > 0))
      await new Promise((resolve) => setTimeout(resolve, POLL));
  }

  /** `isAtPrompt` says that the shell has printed its prompt, though nobody has been told yet. */
  close(isAtPrompt = false): void {
    if (isAtPrompt && this.held.endsWith(PROMPT)) this.held = this.held.slice(0, -PROMPT.length);
    this.isClosed = true;
    this.reader = undefined;
    clearTimeout(this.timer);
    this.release(this.held.length);
  }

  private typeMore(): void {
    const piece = this.untyped.slice(0, INPUT_BUFFER);
    this.untyped = this.untyped.slice(INPUT_BUFFER);
    this.typed += piece.length;
    this.echo += piece;
    this.reader = undefined;
    this.outputAt = performance.now();
    this.delay = 1;
    this.listener.type(Buffer.from(piece, 'latin1'));
    this.lookSoon();
  }

  /** A background job's output can come in the middle of the echo. */
  private withoutEcho(text: string): string {
    let [kept, at] = ['', 0];
    for (; at < text.length && this.echo !== ''; at++) {
      if (text[at] === this.echo[0]) this.echo = this.echo.slice(1);
      else kept += text[at];
    }
    return kept + text.slice(at);
  }

  private release(length: number): void {
    const end = this.hasBooted || this.isClosed ? length : this.held.lastIndexOf('\n', length - 1) + 1;
    const bytes = Buffer.from(this.held.slice(0, end), 'latin1');
    this.held = this.held.slice(end);
    if (this.hasBooted && end > 0) this.listener.onOutput(bytes);
    else for (const line of bytes.toString().split(/\r?\n/)) if (!BANNER.test(line)) this.listener.onBootMessage(line);
  }

  private lookSoon(): void {
    const isIdle = this.reader && !this.hasBackgroundJob && !this.listener.suspectsPanic();
    if (this.isClosed || this.isLooking || isIdle || (this.timer && this.delay > 1)) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(async () => {
      this.timer = undefined;
      // Each look takes the host's cores from a busy guest, and such a guest is seldom waiting for input.
      this.delay = Math.min(
        this.listener.diskIdleFor() < POLL && this.held === '' ? BUSY_POLL : POLL,
        2 * this.delay + 1,
      );
      if (this.isLooking) return;
      const [typed, outputAt] = [this.typed, this.outputAt];
      const consoleState = await this.look();
      if (!this.isClosed && typed === this.typed) this.conclude(consoleState, outputAt === this.outputAt);
      this.lookSoon();
    }, this.delay);
  }

  private async look(): Promise<ConsoleState | undefined> {
    this.isLooking = true;
    const consoleState = await this.listener.consoleState(this.typed);
    // What it printed before the look is in the pipe by now, but may not have been read.
    await new Promise((resolve) => setImmediate(resolve));
    this.isLooking = false;
    return consoleState;
  }

  private conclude(consoleState: ConsoleState | undefined, wasSilent: boolean): void {
    this.hasBackgroundJob = (consoleState?.working ?? 0) > 0;
    if (this.reader) return;

    const reader = consoleState ? consoleState.reader : this.guessReader();
    this.shellLooks = reader === 'shell' ? this.shellLooks + 1 : 0;
    if (reader === 'shell') {
      if ((wasSilent && this.held.includes(PROMPT)) || this.shellLooks > PATIENT_LOOKS) this.wait('shell');
    } else if (reader) this.wait(reader);
    else if (
      wasSilent &&
      (consoleState ? !consoleState.isShellAwake : !this.held.endsWith(PROMPT) && this.quietFor >= QUIET_AT_PROMPT)
    )
      this.release(this.held.length);
  }

  private guessReader(): ConsoleState['reader'] {
    if (this.held.endsWith(PROMPT)) return this.quietFor >= QUIET_AT_PROMPT ? 'shell' : undefined;
    return this.isAttended && this.hasBooted && this.quietFor >= QUIET_FOR_INPUT && !this.listener.suspectsPanic()
      ? 'program'
      : undefined;
  }

  private wait(reader: 'shell' | 'program'): void {
    const prompt = reader === 'shell' ? this.held.lastIndexOf(PROMPT) : -1;
    if (prompt >= 0) this.held = this.held.slice(0, prompt) + this.held.slice(prompt + PROMPT.length);
    if (!this.hasBooted) this.held += '\n';
    this.release(this.held.length);
    [this.hasBooted, this.echo, this.shellLooks] = [true, '', 0];
    if (this.untyped !== '') this.typeMore();
    else {
      this.reader = reader;
      this.listener.onWaiting(reader);
    }
  }
}
