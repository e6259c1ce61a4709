/** The build makes the TUI a file of its own, so that no other use of the command waits for Ink. */
export function loadTui(): Promise<typeof import('../host/terminal/index.js')> {
  return import('../host/terminal/index.js');
}
