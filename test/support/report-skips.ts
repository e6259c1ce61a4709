import { TOOLS } from './riscv.js';

export function teardown() {
  const missing = Object.keys(TOOLS)
    .filter((name) => !TOOLS[name])
    .join(', ');
  if (missing === '') return;
  if (process.env.XV6_SKIP_NOTHING) throw new Error(`tests were skipped for want of ${missing}`);
  console.log(`Skipped the tests of your own kernel and of RISC-V programs that need: ${missing}`);
}
