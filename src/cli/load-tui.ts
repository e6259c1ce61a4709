/** The build makes the TUI a file of its own, so that no other use of the command waits for Ink. */
export function loadTui(): Promise<typeof import('../tui/index.js')> {
  return import('../tui/index.js');
}
