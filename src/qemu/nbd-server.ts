// A disk for QEMU, over the Network Block Device protocol: the fixed newstyle handshake, and
// simple replies. Numbers are big-endian.
//
//   option    | u64 magic | u32 option | u32 length | data |
//   request   | u32 magic | u16 flags | u16 command | u64 cookie | u64 offset | u32 length | a write's data |
//   reply     | u32 magic | u32 error | u64 cookie | a read's data |

import { createServer, type Server, type Socket } from 'node:net';
import { BLOCK_SIZE, type BlockSource } from '../format/block.js';

const OPTION_REPLY_MAGIC = 0x3_e889_0455_65a9n;
const [REQUEST_MAGIC, REPLY_MAGIC] = [0x2560_9513, 0x6744_6698];
const [FIXED_NEWSTYLE, NO_ZEROES] = [1, 2];
const [OPT_EXPORT_NAME, OPT_ABORT, OPT_INFO, OPT_GO] = [1, 2, 6, 7];
const [REP_ACK, REP_INFO, REP_UNSUPPORTED] = [1, 3, 0x8000_0001];
const [CMD_READ, CMD_WRITE, CMD_DISCONNECT] = [0, 1, 2];
const [EINVAL, ENOSPC] = [22, 28];
/** No flush is offered, so a client takes each write to be durable once it is answered. */
const HAS_FLAGS = 1;
const [OPTION_SIZE, REQUEST_SIZE, REPLY_SIZE] = [16, 28, 16];
const MAX_PAYLOAD = 32 * 2 ** 20;

export interface NbdDisk {
  readonly source: BlockSource;
  /** Of the source's blocks, if a course has changed it. */
  readonly blockSize?: number;
  /** A whole block has been read. QEMU's own look at the first sector does not count. */
  didRead(block: number): void;
  /** False holds the write back, and all that follows it, until `resume`. */
  admitsWrite(): boolean;
  write(block: number, data: Uint8Array): void;
  onError(error: unknown): void;
}

export class NbdServer {
  /** The write that is held back. */
  held: { readonly block: number; readonly data: Uint8Array } | undefined = undefined;
  private readonly server: Server;
  private readonly blockSize: number;
  private socket: Socket | undefined = undefined;
  private input: Buffer = Buffer.alloc(0);
  private stage: 'client flags' | 'options' | 'requests' = 'client flags';
  private padsExport = true;
  /** How many bytes of the write at the head of the input are done. */
  private written = 0;

  /** It serves one client at a time, and is listening when this returns. */
  constructor(
    path: string,
    private readonly disk: NbdDisk,
  ) {
    this.blockSize = disk.blockSize ?? BLOCK_SIZE;
    this.server = createServer((socket) => this.accept(socket));
    this.server.on('error', (error) => disk.onError(error)).listen(path);
  }

  resume(): void {
    this.held = undefined;
    try {
      while (this.socket && this.serveNext());
    } catch (error) {
      this.disk.onError(error);
    }
  }

  /** Whatever has not been answered never will be. */
  close(): void {
    this.socket?.destroy();
    this.socket = this.held = undefined;
    this.server.close();
  }

  private accept(socket: Socket): void {
    this.socket?.destroy();
    [this.socket, this.input, this.stage, this.written] = [socket, Buffer.alloc(0), 'client flags', 0];
    socket.on('error', () => socket.destroy());
    socket.on('data', (chunk: Buffer) => {
      this.input = this.input.length === 0 ? chunk : Buffer.concat([this.input, chunk]);
      if (!this.held) this.resume();
    });
    socket.write(Buffer.concat([Buffer.from('NBDMAGICIHAVEOPT'), Buffer.of(0, FIXED_NEWSTYLE | NO_ZEROES)]));
  }

  /** Returns whether it got through a whole message. */
  private serveNext(): boolean {
    const { input, stage } = this;
    if (stage === 'requests') return input.length >= REQUEST_SIZE && this.serveRequest(input);
    if (stage === 'options') return input.length >= OPTION_SIZE && this.serveOption(input);
    if (input.length < 4) return false;
    this.padsExport = (input.readUInt32BE(0) & NO_ZEROES) === 0;
    this.stage = 'options';
    return this.consume(4);
  }

  private serveOption(input: Buffer): boolean {
    const [option, length] = [input.readUInt32BE(8), input.readUInt32BE(12)];
    if (input.toString('latin1', 0, 8) !== 'IHAVEOPT' || length > MAX_PAYLOAD) return this.hangUp();
    if (input.length < OPTION_SIZE + length) return false;

    const exported = Buffer.alloc(10);
    exported.writeBigUInt64BE(BigInt(this.disk.source.blocks * this.blockSize));
    exported.writeUInt16BE(HAS_FLAGS, 8);
    if (option === OPT_EXPORT_NAME)
      this.socket?.write(Buffer.concat([exported, Buffer.alloc(this.padsExport ? 124 : 0)]));
    else if (option === OPT_GO || option === OPT_INFO) {
      this.answerOption(option, REP_INFO, Buffer.concat([Buffer.of(0, 0), exported]));
      this.answerOption(option, REP_ACK);
    } else this.answerOption(option, option === OPT_ABORT ? REP_ACK : REP_UNSUPPORTED);

    if (option === OPT_ABORT) return this.hangUp();
    if (option === OPT_EXPORT_NAME || option === OPT_GO) this.stage = 'requests';
    return this.consume(OPTION_SIZE + length);
  }

  private answerOption(option: number, type: number, data: Buffer = Buffer.alloc(0)): void {
    const head = Buffer.alloc(20);
    head.writeBigUInt64BE(OPTION_REPLY_MAGIC);
    for (const [i, word] of [option, type, data.length].entries()) head.writeUInt32BE(word, 8 + 4 * i);
    this.socket?.write(Buffer.concat([head, data]));
  }

  private serveRequest(input: Buffer): boolean {
    const command = input.readUInt16BE(6);
    const offset = input.readUInt32BE(16) * 2 ** 32 + input.readUInt32BE(20);
    const length = input.readUInt32BE(24);
    if (input.readUInt32BE(0) !== REQUEST_MAGIC || command === CMD_DISCONNECT || length > MAX_PAYLOAD)
      return this.hangUp();
    const size = REQUEST_SIZE + (command === CMD_WRITE ? length : 0);
    if (input.length < size) return false;

    const fits = offset + length <= this.disk.source.blocks * this.blockSize;
    const reply = Buffer.allocUnsafe(REPLY_SIZE + (command === CMD_READ && fits ? length : 0));
    let error = 0;
    if (command === CMD_READ && fits) this.read(offset, reply.subarray(REPLY_SIZE));
    else if (command !== CMD_WRITE || !fits) error = command === CMD_WRITE ? ENOSPC : EINVAL;
    else if (!this.write(offset, input.subarray(REQUEST_SIZE, size))) return false;
    reply.writeUInt32BE(REPLY_MAGIC, 0);
    reply.writeUInt32BE(error, 4);
    input.copy(reply, 8, 8, 16);
    // The power may have been cut by this very write.
    this.socket?.write(reply);
    return this.consume(size);
  }

  private read(offset: number, into: Buffer): void {
    for (let done = 0; done < into.length; ) {
      const { block, start, count } = this.pieceAt(offset + done, into.length - done);
      if (count === this.blockSize) {
        this.disk.source.read(block, into.subarray(done, done + count));
        this.disk.didRead(block);
      } else into.set(this.wholeBlock(block).subarray(start, start + count), done);
      done += count;
    }
  }

  /** Returns false if part of it is held back. */
  private write(offset: number, bytes: Buffer): boolean {
    while (this.written < bytes.length) {
      const { block, start, count } = this.pieceAt(offset + this.written, bytes.length - this.written);
      const piece = bytes.subarray(this.written, this.written + count);
      const data = count === this.blockSize ? piece : this.wholeBlock(block);
      if (data !== piece) data.set(piece, start);
      if (!this.socket) return false;
      if (!this.disk.admitsWrite()) {
        this.held = { block, data };
        return false;
      }
      this.written += count;
      this.disk.write(block, data);
    }
    this.written = 0;
    return true;
  }

  private wholeBlock(block: number): Uint8Array {
    const data = new Uint8Array(this.blockSize);
    this.disk.source.read(block, data);
    return data;
  }

  /** The part of a range that lies in its first block. */
  private pieceAt(offset: number, length: number): { block: number; start: number; count: number } {
    const start = offset % this.blockSize;
    return { block: (offset - start) / this.blockSize, start, count: Math.min(length, this.blockSize - start) };
  }

  private consume(bytes: number): true {
    this.input = this.input.subarray(bytes);
    return true;
  }

  private hangUp(): false {
    this.socket?.end();
    this.socket = undefined;
    return false;
  }
}
