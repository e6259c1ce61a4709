// Running what the parser has read. `cd` and `exit` act on the shell itself; all else runs in a child.

import {
  asksForHelp,
  type Call,
  failed,
  O_APPEND,
  O_CREATE,
  O_RDONLY,
  O_TRUNC,
  O_WRONLY,
  type ProgramInfo,
  printHelp,
  type Sys,
} from '../../src/user/index.js';
import { type Job, type List, type Pipeline, parse, type Redirect, type ShellCommand } from './parser.js';
import { LAST_STATUS, ShellSyntaxError } from './tokens.js';

export const SYNTAX_ERROR = 2;
export const CANNOT_RUN = 127;

const OVERWRITE = O_WRONLY | O_CREATE | O_TRUNC;
const APPEND = O_WRONLY | O_CREATE | O_APPEND;

/** Which descriptor each operator sets: to a file that it opens with these flags, or to a copy of another. */
const REDIRECTIONS: Readonly<Record<Redirect['operator'], { fd: number; flags?: number; copyOf?: number }>> = {
  '<': { fd: 0, flags: O_RDONLY },
  '>': { fd: 1, flags: OVERWRITE },
  '>>': { fd: 1, flags: APPEND },
  '2>': { fd: 2, flags: OVERWRITE },
  '2>>': { fd: 2, flags: APPEND },
  '2>&1': { fd: 2, copyOf: 1 },
  '>&2': { fd: 1, copyOf: 2 },
  '1>&2': { fd: 1, copyOf: 2 },
};

export const SHELL_BUILT_INS: readonly ProgramInfo[] = [
  { name: 'cd', usage: 'cd [path]', summary: "change the shell's directory" },
  { name: 'exit', usage: 'exit [status]', summary: 'end the shell' },
];

/**
 * As in xv6, the last file is opened first, so of two for one descriptor the first wins. A copy
 * stays in its place, so that `> f 2>&1` and `2>&1 > f` differ as they do on Unix.
 */
function inOrderOfOpening(redirects: readonly Redirect[]): Redirect[] {
  const copy = redirects.findIndex(({ path }) => path === undefined);
  if (copy < 0) return redirects.toReversed();
  return [...redirects.slice(0, copy).reverse(), redirects[copy], ...inOrderOfOpening(redirects.slice(copy + 1))];
}

export class Shell {
  /** Ctrl-C ends the rest of the line too. */
  private interrupted = false;

  constructor(
    private readonly sys: Sys,
    public status = 0,
  ) {}

  *runLine(line: string): Call<void> {
    let list: List;
    try {
      list = parse(line);
    } catch (error) {
      if (!(error instanceof ShellSyntaxError)) throw error;
      this.status = SYNTAX_ERROR;
      return yield* this.sys.warn(`sh: syntax error: ${error.message}`);
    }
    this.interrupted = false;
    yield* this.runList(list);
  }

  private *runList(list: List): Call<number> {
    for (const job of list) {
      if (this.interrupted) break;
      this.status = yield* job.background ? this.startInBackground(job) : this.runJob(job);
    }
    return this.status;
  }

  private *runJob({ steps }: Job): Call<number> {
    for (const { after, pipeline } of steps) {
      const skipped = after !== undefined && (after === '&&') !== (this.status === 0);
      if (!skipped && !this.interrupted) this.status = yield* this.runPipeline(pipeline);
    }
    return this.status;
  }

  /** The job is the child of a child that exits at once, so init adopts it and the shell never has to wait for it. */
  private startInBackground(job: Job): Call<number> {
    return this.runInChild(function* (child) {
      yield* child.sys.detach();
      return (yield* child.fork((grandchild) => grandchild.runJob(job))) === undefined ? 1 : 0;
    });
  }

  private *runPipeline(pipeline: Pipeline): Call<number> {
    const [first] = pipeline;
    if (pipeline.length > 1) return yield* this.runConnected(pipeline);
    const builtIn = this.builtIn(first);
    if (!builtIn || asksForHelp(first.words.slice(1))) return yield* this.runInChild((child) => child.become(first));
    // A built-in prints nothing, but its redirections still create their files.
    const status =
      first.redirects.length > 0 ? yield* this.runInChild((child) => child.become({ ...first, words: [] })) : 0;
    return status === 0 ? yield* builtIn : status;
  }

  private *runConnected(pipeline: Pipeline): Call<number> {
    const { sys } = this;
    const children: number[] = [];
    let previousReadEnd: number | undefined;
    for (const command of pipeline) {
      const ends = command === pipeline.at(-1) ? [] : yield* sys.pipe();
      if (failed(ends)) {
        yield* sys.warn(`sh: cannot make a pipe: ${ends.reason}`);
        break;
      }
      const [readEnd, writeEnd] = ends;
      const input = previousReadEnd;
      const pid = yield* this.fork(function* (child) {
        if (readEnd !== undefined) yield* sys.close(readEnd);
        if (input !== undefined) yield* child.moveDescriptor(input, 0);
        if (writeEnd !== undefined) yield* child.moveDescriptor(writeEnd, 1);
        return yield* child.become(command);
      });
      for (const fd of [input, writeEnd]) if (fd !== undefined) yield* sys.close(fd);
      previousReadEnd = readEnd;
      if (pid === undefined) break;
      children.push(pid);
    }
    if (previousReadEnd !== undefined) yield* sys.close(previousReadEnd);
    const status = yield* this.waitFor(children);
    return children.length === pipeline.length ? status : CANNOT_RUN;
  }

  /** In a child: turns this process into the command. */
  private *become(command: ShellCommand): Call<number> {
    for (const redirect of inOrderOfOpening(command.redirects)) if (!(yield* this.redirect(redirect))) return 1;
    if (command.subshell) return yield* this.runList(command.subshell);
    if (command.words.length === 0) return 0;
    const builtIn = this.builtIn(command);
    if (builtIn) return yield* builtIn;

    const argv = command.words.map((word) => this.expand(word));
    const { code, reason } = yield* this.sys.execCommand(argv);
    yield* this.sys.warn(`exec ${argv[0]} failed${code === 'E2BIG' || code === 'ENOMEM' ? `: ${reason}` : ''}`);
    return CANNOT_RUN;
  }

  private *redirect({ operator, path = '' }: Redirect): Call<boolean> {
    const { sys } = this;
    const { fd, flags, copyOf } = REDIRECTIONS[operator];
    // `open` and `dup` take the lowest free descriptor, which is the one just closed. But a failure needs 2 to be told.
    const opensAside = fd === 2 && copyOf === undefined;
    if (!opensAside) yield* sys.close(fd);
    if (copyOf !== undefined) return !failed(yield* sys.dup(copyOf));
    const opened = yield* sys.open(this.expand(path), flags);
    if (failed(opened)) yield* sys.warn(`open ${this.expand(path)} failed`);
    else if (opensAside && opened !== fd) yield* this.moveDescriptor(opened, fd);
    return !failed(opened);
  }

  private *moveDescriptor(from: number, to: number): Call<void> {
    yield* this.sys.close(to);
    yield* this.sys.dup(from);
    yield* this.sys.close(from);
  }

  private builtIn({ words }: ShellCommand): Call<number> | undefined {
    const [name, ...args] = words.map((word) => this.expand(word));
    const builtIn = SHELL_BUILT_INS.find((each) => each.name === name);
    if (!builtIn) return undefined;
    if (asksForHelp(args)) return printHelp(this.sys, builtIn);
    return name === 'cd' ? this.cd(args) : this.exit(args);
  }

  private *cd(args: string[]): Call<number> {
    const path = args.length > 0 ? args.join(' ') : '/';
    const failure = yield* this.sys.chdir(path);
    if (failure) yield* this.sys.warn(`cannot cd ${path}`);
    return failure ? 1 : 0;
  }

  private *exit([status = String(this.status), ...rest]: string[]): Call<number> {
    if (/^-?\d{1,9}$/.test(status) && rest.length === 0) return yield* this.sys.exit(Number(status) & 0xff);
    yield* this.sys.warn('usage: exit [status]');
    return SYNTAX_ERROR;
  }

  private expand(word: string): string {
    return word.replaceAll(LAST_STATUS, String(this.status));
  }

  /** The child gets a shell of its own, as a real `fork` would copy this one. */
  private *fork(work: (child: Shell) => Call<number>): Call<number | undefined> {
    const child = new Shell(this.sys, this.status);
    const pid = yield* this.sys.fork(() => work(child));
    if (!failed(pid)) return pid;
    yield* this.sys.warn(`sh: cannot fork: ${pid.reason}`);
    return undefined;
  }

  private *runInChild(work: (child: Shell) => Call<number>): Call<number> {
    const pid = yield* this.fork(work);
    return pid === undefined ? CANNOT_RUN : yield* this.waitFor([pid]);
  }

  /** Returns the last one's status, from 0 to 255. */
  private *waitFor(children: readonly number[]): Call<number> {
    let status = 0;
    for (let left = children.length; left > 0; ) {
      const child = yield* this.sys.wait();
      if (failed(child)) break;
      if (children.includes(child.pid)) left--;
      if (child.pid === children.at(-1)) status = child.status & 0xff;
      this.interrupted ||= child.interrupted;
    }
    return status;
  }
}
