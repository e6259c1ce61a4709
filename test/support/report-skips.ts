import { CHROMIUM } from './browser.mjs';
import { TOOLS } from './riscv.js';

export function teardown() {
  const needed = { ...TOOLS, Chromium: CHROMIUM };
  const missing = Object.keys(needed)
    .filter((name) => !needed[name])
    .join(', ');
  if (missing === '') return;
  if (process.env.XV6_SKIP_NOTHING) throw new Error(`tests were skipped because these are missing: ${missing}`);
  console.log(`Skipped the tests that need: ${missing}`);
}
