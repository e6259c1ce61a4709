// What the console's messages call the page's buttons. A phone has no keys, and a page cannot be quit.

import type { Controls } from '../tui/model/controls.js';

/** For what a reader might look for a command of `xv6` to do. */
const BUTTON_FOR_TOOL: Readonly<Record<string, string>> = {
  mkfs: '[Disk › Start afresh] makes a new disk',
  put: '[Disk › Add file] puts a file on the disk',
  get: '[Disk › Download image] saves the disk',
  diff: '[View › Changes] shows what a transaction changes',
  crashtest: '[Back] shows what a cut at each write does, and [Cut the power] then tries it',
  demo: '[Demos] has the lessons',
  grade: 'type bigfile, symlinktest or usertests',
};

const REWORDINGS: readonly (readonly [RegExp, string])[] = [
  [/check it with xv6 fsck$/, '[Disk › Check disk] lists the faults, and [Disk › Repair disk] repairs them'],
  [
    /(add the programs with )?xv6 put IMAGE --programs( adds it)?$/,
    "[Disk › Start afresh] goes back to this page's own disk",
  ],
  [/; use --riscv to run the binaries$/, ''],
];

export const BUTTONS: Controls = {
  back: '[Back]',
  resume: '[Resume]',
  step: '[Step]',
  cut: '[Cut the power]',
  boot: '[Boot]',
  toPresent: '[Present]',
  leaveTrial: '[Leave trial]',
  diskView: '[Disk › Look at the disk] or Ctrl-F',
  faults: '[Disk › Check disk], or Ctrl-F and then f,',
  nextPanel: '[View]',
  hostTool: (tool) =>
    BUTTON_FOR_TOOL[tool] ?? 'it needs xv6-sim on your own computer, and this page has no button for it',
  reword: (message) => REWORDINGS.reduce((text, [pattern, wording]) => text.replace(pattern, wording), message),
};
