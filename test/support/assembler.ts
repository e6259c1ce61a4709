// Just enough to make RISC-V executables with no compiler. It shares nothing with the decoder.

export const [ZERO, T0, T1, T2, S0, S1, A0, A1, A2, A7] = [0, 5, 6, 7, 8, 9, 10, 11, 12, 17];
export const ECALL = 0x73;
export const DATA = 0x1000;

export const rType = (funct7, funct3, opcode) => (rd, rs1, rs2) =>
  (funct7 << 25) | (rs2 << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7) | opcode;
export const iType = (funct3, opcode) => (rd, rs1, imm) =>
  (imm << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7) | opcode;
export const bType = (funct3) => (rs1, rs2, to) =>
  rType(((to >> 6) & 0x40) | ((to >> 5) & 0x3f), funct3, 0x63)((to & 0x1e) | ((to >> 11) & 1), rs1, rs2);

export const addi = iType(0, 0x13);
export const ld = iType(3, 0x03);
export const sd = (rs2, rs1, imm) => rType(imm >> 5, 3, 0x23)(imm & 31, rs1, rs2);
export const li = (rd, value) => [((value + 0x800) & ~0xfff) | (rd << 7) | 0x37, addi(rd, rd, value & 0xfff)];
export const call = (number, ...args) => [...args.flatMap((arg, i) => li(A0 + i, arg)), addi(A7, ZERO, number), ECALL];

/** Code at address 0, and writable data at `DATA`. */
export function executable(code, data = new Uint8Array(8), codeFlags = 5) {
  const text = code instanceof Uint8Array ? code : new Uint8Array(Int32Array.from(code).buffer);
  const header = Buffer.alloc(64 + 2 * 56);
  header.write('\x7fELF\x02\x01\x01', 'latin1');
  for (const [at, value] of Object.entries({ 16: 2, 18: 243, 32: 64, 54: 56, 56: 2 })) header.writeUInt16LE(value, +at);
  const segments = [
    [1, codeFlags, header.length, 0, 0, 0, 0, 0, text.length, 0, text.length, 0],
    [1, 6, header.length + text.length, 0, DATA, 0, 0, 0, data.length, 0, data.length, 0],
  ];
  for (const [i, words] of segments.entries()) header.set(new Uint8Array(Uint32Array.from(words).buffer), 64 + 56 * i);
  return new Uint8Array(Buffer.concat([header, text, data]));
}
