// Reading the little-endian and variable-length numbers of DWARF.

import { decodeText } from '../../format/text.js';

export class ByteCursor {
  constructor(
    private readonly bytes: Uint8Array,
    public at = 0,
  ) {}

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Throws at the end of the section, which also ends any loop over damaged information. */
  take(length: number): Uint8Array {
    if (this.at + length > this.bytes.length) throw new RangeError('the debug information is cut short');
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  byte(): number {
    if (this.isAtEnd) throw new RangeError('the debug information is cut short');
    return this.bytes[this.at++];
  }

  unsigned(size: number): number {
    let value = 0;
    for (let i = 0; i < size; i++) value += this.byte() * 256 ** i;
    return value;
  }

  /** LEB128: seven bits in each byte, and the eighth says that another byte follows. */
  variable(isSigned = false): number {
    for (let [value, scale] = [0, 1]; ; ) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      scale *= 128;
      if (byte < 0x80) return isSigned && byte & 0x40 ? value - scale : value;
    }
  }

  text(): string {
    const end = this.bytes.indexOf(0, this.at);
    return decodeText(this.take((end < 0 ? this.bytes.length : end) + 1 - this.at).subarray(0, -1));
  }
}
