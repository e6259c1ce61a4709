// A student's kernel under QEMU, with the agent as its only process.

import {
  type BootedKernel,
  type CallArgument,
  type CallName,
  type FileStatus,
  KernelDown,
  type ReadOutcome,
} from '../../check/kernel-under-test.js';
import { getU32 } from '../../format/block.js';
import type { Image } from '../../format/volume.js';
import { describeError, UserError } from '../../host/errors.js';
import { O_CREATE, O_NOFOLLOW, O_RDWR, O_TRUNC, O_WRONLY } from '../../kernel/abi.js';
import { Emulator } from '../emulator.js';
import type { OwnKernel } from '../machine.js';
import type { Agent } from './agent.js';

const OPEN_FLAGS = { O_WRONLY, O_RDWR, O_CREATE, O_TRUNC, O_NOFOLLOW };
/** A line must fit the console's 128 bytes with two such strings. */
const [LONGEST_INLINE, PIECE] = [45, 100];

/**
 * A slow host is no hang, so a call's patience is not spent by the clock. Every tenth of a second with no
 * disk request, we look at the kernel's own `ticks`. If they have moved, the guest has had the CPU and
 * took its interrupts, and that costs a whole point. If not, it may be starved, and that costs little.
 */
const PATIENCE = 30;
const [LOOK_INTERVAL, COST_WITHOUT_TICKS] = [100, 0.1];
/** For one call that keeps the disk busy for ever. Reading the largest file takes a third of this. */
const MAX_REQUESTS = 200_000;

export class AgentGuest implements BootedKernel {
  private readonly emulator: Emulator;
  private output = '';
  private requests = 0;
  private failure: Error | undefined = undefined;
  private onNews: () => void = () => {};

  private constructor(
    private readonly kernel: OwnKernel,
    private readonly agent: Agent,
    { store }: Image,
  ) {
    const fail = (error: Error): void => {
      this.failure ??= error;
      this.onNews();
    };
    const disk = {
      source: store,
      didRead: () => this.requests++,
      admitsWrite: () => ++this.requests > 0,
      write: (block: number, data: Uint8Array) => store.write(block, data),
      onError: (error: unknown) => fail(new UserError(`cannot serve the disk to QEMU: ${describeError(error)}`)),
    };
    this.emulator = new Emulator(kernel.qemu, kernel.folder, disk, {
      onOutput: (bytes) => {
        this.output = (this.output + bytes.toString('latin1')).slice(-4000);
        this.onNews();
      },
      onDeath: (cause) => fail(new UserError(`QEMU ${cause}; check that make qemu works in ${kernel.folder.path}`)),
    });
  }

  static async boot(kernel: OwnKernel, agent: Agent, image: Image): Promise<AgentGuest> {
    const guest = new AgentGuest(kernel, agent, image);
    try {
      await guest.answer();
      return guest;
    } catch (error) {
      await guest.powerOff();
      throw error;
    }
  }

  async call(name: CallName, args: readonly CallArgument[], times: number): Promise<number> {
    const words: (number | string)[] = [];
    for (const [i, arg] of args.entries()) {
      if (typeof arg === 'string') words.push(await this.stringWord(arg));
      else if (typeof arg === 'object') words.push(arg.address);
      else words.push(name === 'open' && i === 1 ? this.theirFlags(arg) : arg);
    }
    const [result] = await this.ask('c', this.agent.facts[name], times, ...words);
    return Math.max(-1, result);
  }

  async write(fd: number, mark: number, first: number, count: number): Promise<number> {
    return (await this.ask('w', fd, mark, first, count))[0];
  }

  async read(fd: number, mark: number, first: number, count: number): Promise<ReadOutcome> {
    const [good, result, number, found] = await this.ask('r', fd, mark, first, count);
    return good === count ? { good } : { good, stoppedAt: { result, number, mark: found } };
  }

  async fstat(fd: number): Promise<FileStatus | undefined> {
    const [result, type, nlink, size] = await this.ask('s', fd);
    return result < 0 ? undefined : { type, nlink, size };
  }

  powerOff(): Promise<void> {
    this.emulator.kill();
    return this.emulator.ended;
  }

  private theirFlags(flags: number): number {
    const names = Object.keys(OPEN_FLAGS) as (keyof typeof OPEN_FLAGS)[];
    return names.reduce((theirs, name) => (flags & OPEN_FLAGS[name] ? theirs | this.agent.facts[name] : theirs), 0);
  }

  /** A call can have one long string. */
  private async stringWord(text: string): Promise<string> {
    if (text.length <= LONGEST_INLINE) return `'${text}`;
    for (let at = 0; at < text.length; at += PIECE) await this.ask('l', at, `'${text.slice(at, at + PIECE)}`);
    return '@';
  }

  private ask(letter: string, ...words: (number | string)[]): Promise<number[]> {
    const four = [...words, 0, 0, 0]
      .slice(0, 4)
      .map((word) => (typeof word === 'string' ? word : (word >>> 0).toString(16)));
    this.emulator.type(Buffer.from(`${letter} ${four.join(' ')}\n`));
    return this.answer();
  }

  /** Whatever else the kernel prints, a student's own printf included, is passed over. */
  private async answer(): Promise<number[]> {
    const firstRequest = this.requests;
    let [patience, lastRequests, lastTicks] = [PATIENCE, this.requests, -1];
    for (let lookAt = performance.now() + LOOK_INTERVAL; ; ) {
      const start = this.output.indexOf('\x01');
      const [line] = /^.*\n/.exec(start < 0 ? '' : this.output.slice(start + 1)) ?? [];
      if (line) {
        this.output = this.output.slice(start + 1 + line.length);
        return line.split(' ').map((word) => Number.parseInt(word, 16) | 0);
      }
      const [, panic] = /panic: (.*)\n/i.exec(this.output) ?? [];
      if (panic !== undefined) throw new KernelDown('panic', `panic: ${panic.trim()}`);
      if (this.failure) throw this.failure;
      if (patience <= 0 || this.requests - firstRequest > MAX_REQUESTS) throw new KernelDown('hang', 'it never did');

      if (performance.now() < lookAt) await this.news(lookAt - performance.now());
      else {
        const ticks = await this.readTicks();
        patience =
          this.requests > lastRequests
            ? PATIENCE
            : patience - (ticks > lastTicks && lastTicks >= 0 ? 1 : COST_WITHOUT_TICKS);
        [lastRequests, lastTicks, lookAt] = [this.requests, ticks, performance.now() + LOOK_INTERVAL];
      }
    }
  }

  private news(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds);
      this.onNews = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  private async readTicks(): Promise<number> {
    const symbol = this.kernel.folder.symbols.find(({ name }) => name === 'ticks');
    const { memory } = this.emulator;
    const bytes = symbol && (await memory.inspect(() => memory.read(symbol.address, 4)));
    return bytes ? getU32(bytes, 0) : -1;
  }
}
