// Our side of the conversation with the agent. src/qemu/check/agent.c describes its lines.

import { O_CREATE, O_NOFOLLOW, O_RDWR, O_TRUNC, O_WRONLY } from '../kernel/abi.js';
import type { AgentAnswer } from './agent-answers.js';
import type { AgentCalls, CallArgument, CallName, FileStatus, OpenFlagName, ReadOutcome } from './kernel-under-test.js';

const OUR_FLAGS: Readonly<Record<OpenFlagName, number>> = { O_WRONLY, O_RDWR, O_CREATE, O_TRUNC, O_NOFOLLOW };
/** A line must fit the console's 128 bytes with two such strings. */
const LONGEST_INLINE = 45;
/** A long string is sent in pieces: one character many times, or any text that fits a line. */
const PIECE = /(.)\1{9,}|.{1,100}/g;

export class AgentClient implements AgentCalls {
  printed = '';

  /** `numbers` are the kernel's own, for its calls and flags. `exchange` types a line, and returns the answer to it. */
  constructor(
    private readonly numbers: Readonly<Record<CallName | OpenFlagName, number>>,
    private readonly exchange: (line: string) => Promise<AgentAnswer>,
  ) {}

  async call(name: CallName, args: readonly CallArgument[]): Promise<number> {
    const words: (number | string)[] = [];
    for (const [i, arg] of args.entries()) {
      if (typeof arg === 'string') words.push(await this.stringWord(arg));
      else if (typeof arg === 'object') words.push(arg.address);
      else words.push(name === 'open' && i === 1 ? this.theirFlags(arg) : arg);
    }
    const [result] = await this.ask('c', this.numbers[name], ...words);
    return Math.max(-1, result);
  }

  async write(fd: number, mark: number, first: number, count: number): Promise<number> {
    return (await this.ask('w', fd, mark, first, count))[0];
  }

  async read(fd: number, mark: number, first: number, count: number): Promise<ReadOutcome> {
    const [result, good, number, found] = await this.ask('r', fd, mark, first, count);
    return { result, good, number, mark: found };
  }

  async fstat(fd: number): Promise<FileStatus | undefined> {
    const [inum, type, nlink, size] = await this.ask('s', fd);
    return inum < 0 ? undefined : { inum, type, nlink, size };
  }

  private theirFlags(flags: number): number {
    const names = Object.keys(OUR_FLAGS) as OpenFlagName[];
    return names.reduce((theirs, name) => (flags & OUR_FLAGS[name] ? theirs | this.numbers[name] : theirs), 0);
  }

  /** A call can have one long string. */
  private async stringWord(text: string): Promise<string> {
    if (text.length <= LONGEST_INLINE) return `'${text}`;
    for (const { 0: piece, 1: repeated, index = 0 } of text.matchAll(PIECE))
      await this.ask('l', index, repeated ? piece.length : 1, `'${repeated ?? piece}`);
    return '@';
  }

  private async ask(letter: string, ...words: (number | string)[]): Promise<readonly number[]> {
    const texts = words.map((word) => (typeof word === 'string' ? word : (word >>> 0).toString(16)));
    const { numbers, text } = await this.exchange(`${letter} ${texts.join(' ')}\n`);
    this.printed = text;
    return numbers;
  }
}
