// What messages call the things that the user can do. In a terminal those are keys, and in the page buttons.

export interface Controls {
  readonly back: string;
  readonly resume: string;
  readonly step: string;
  readonly cut: string;
  readonly boot: string;
  readonly toPresent: string;
  readonly leaveTrial: string;
  readonly diskView: string;
  readonly faults: string;
  readonly nextPanel: string;
  /** What to do about a command of `xv6` that has been typed at the prompt. */
  hostTool(tool: string): string;
  /** For a message of the kernel that sends the user to such a command. */
  reword(message: string): string;
}

export const KEYS: Controls = {
  back: 'Shift-Left',
  resume: 'Ctrl-S',
  step: 'Ctrl-N',
  cut: 'Ctrl-X',
  boot: 'Enter',
  toPresent: 'Esc',
  leaveTrial: 'Esc',
  diskView: 'Ctrl-F',
  faults: 'Ctrl-F and then f',
  nextPanel: '^O',
  hostTool(tool) {
    const takesImage = ['mkfs', 'diff', 'put', 'get'].includes(tool);
    return `quit, and run xv6 ${tool === 'xv6' ? '--help' : takesImage ? `${tool} --help` : tool}`;
  },
  reword: (message) => message,
};
