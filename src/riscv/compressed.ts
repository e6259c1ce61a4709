// The C extension. Each 16-bit instruction is short for a 32-bit one. The first row that matches counts.
//
// A register with a ' has three bits, and is one of x8 to x15. An immediate with nz must not be zero, and
// nor must a register with a !. The last column has the registers that the bits leave unsaid.

import { RA, SP } from './registers.js';

type Row = readonly [name: string, encoding: string, shortFor: string, implied?: { rd?: number; rs1?: number }];

// biome-ignore format: a table
export const COMPRESSED: readonly Row[] = [
  ['c.addi4spn', "000 nzuimm[5:4|9:6|2|3] rd' 00",            'addi', { rs1: SP }],
  ['c.lw',       "010 uimm[5:3] rs1' uimm[2|6] rd' 00",       'lw'],
  ['c.ld',       "011 uimm[5:3] rs1' uimm[7:6] rd' 00",       'ld'],
  ['c.sw',       "110 uimm[5:3] rs1' uimm[2|6] rs2' 00",      'sw'],
  ['c.sd',       "111 uimm[5:3] rs1' uimm[7:6] rs2' 00",      'sd'],

  ['c.addi',     '000 imm[5] rd/rs1 imm[4:0] 01',             'addi'],
  ['c.addiw',    '001 imm[5] rd/rs1! imm[4:0] 01',            'addiw'],
  ['c.li',       '010 imm[5] rd imm[4:0] 01',                 'addi'],
  ['c.addi16sp', '011 nzimm[9] 00010 nzimm[4|6|8:7|5] 01',    'addi', { rd: SP, rs1: SP }],
  ['c.lui',      '011 nzimm[17] rd nzimm[16:12] 01',          'lui'],
  ['c.srli',     "100 uimm[5] 00 rd/rs1' uimm[4:0] 01",       'srli'],
  ['c.srai',     "100 uimm[5] 01 rd/rs1' uimm[4:0] 01",       'srai'],
  ['c.andi',     "100 imm[5] 10 rd/rs1' imm[4:0] 01",         'andi'],
  ['c.sub',      "100 0 11 rd/rs1' 00 rs2' 01",               'sub'],
  ['c.xor',      "100 0 11 rd/rs1' 01 rs2' 01",               'xor'],
  ['c.or',       "100 0 11 rd/rs1' 10 rs2' 01",               'or'],
  ['c.and',      "100 0 11 rd/rs1' 11 rs2' 01",               'and'],
  ['c.subw',     "100 1 11 rd/rs1' 00 rs2' 01",               'subw'],
  ['c.addw',     "100 1 11 rd/rs1' 01 rs2' 01",               'addw'],
  ['c.j',        '101 imm[11|4|9:8|10|6|7|3:1|5] 01',         'jal'],
  ['c.beqz',     "110 imm[8|4:3] rs1' imm[7:6|2:1|5] 01",     'beq'],
  ['c.bnez',     "111 imm[8|4:3] rs1' imm[7:6|2:1|5] 01",     'bne'],

  ['c.slli',     '000 uimm[5] rd/rs1 uimm[4:0] 10',           'slli'],
  ['c.lwsp',     '010 uimm[5] rd! uimm[4:2|7:6] 10',          'lw', { rs1: SP }],
  ['c.ldsp',     '011 uimm[5] rd! uimm[4:3|8:6] 10',          'ld', { rs1: SP }],
  ['c.jr',       '100 0 rs1! 00000 10',                       'jalr'],
  ['c.mv',       '100 0 rd rs2! 10',                          'add'],
  ['c.ebreak',   '100 1 00000 00000 10',                      'ebreak'],
  ['c.jalr',     '100 1 rs1! 00000 10',                       'jalr', { rd: RA }],
  ['c.add',      '100 1 rd/rs1 rs2! 10',                      'add'],
  ['c.swsp',     '110 uimm[5:2|7:6] rs2 10',                  'sw', { rs1: SP }],
  ['c.sdsp',     '111 uimm[5:3|8:6] rs2 10',                  'sd', { rs1: SP }],
];
