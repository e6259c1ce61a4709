// The registers that the calling convention names, and that we need by name.

export const RA = 1;
export const SP = 2;
export const A0 = 10;
export const A1 = 11;
export const A7 = 17;

/** What an instruction would write to x0 goes here, so that x0 stays zero without a test. */
export const DISCARDED = 32;
