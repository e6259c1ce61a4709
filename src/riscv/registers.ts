// The registers that the calling convention names, and that we need by name.

export const RA = 1;
export const SP = 2;
export const A0 = 10;
export const A1 = 11;
export const A7 = 17;

/** What an instruction would write to x0 goes here, so that x0 stays zero without a test. */
export const DISCARDED = 32;

/** The frame pointer. */
export const S0 = 8;
/** s0 to s11 keep their values across a call. */
export const SAVED_REGISTERS: readonly number[] = [S0, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];

/** A debugger numbers the program counter after the 32 registers. */
export const PC = 32;
