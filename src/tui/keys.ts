export interface Key {
  /** Like `enter`, `f5`, `ctrl-s` or `alt-left`. Empty for text. */
  readonly name: string;
  readonly text?: string;
}

/** Takes actions under lists of key names, like `'ctrl-s f5'`. */
export function keymap(bindings: Record<string, () => void>): ReadonlyMap<string, () => void> {
  return new Map(Object.entries(bindings).flatMap(([names, action]) => names.split(' ').map((name) => [name, action])));
}

/** Of keys that do the same, like `'^N F6'`: those that reach us. */
export function usableKeys(labels: string, reserved: readonly string[] = []): string[] {
  return labels.split(' ').filter((label) => !reserved.includes(label));
}
