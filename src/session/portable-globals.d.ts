// All that the session and the TUI may use of their host. Node and browsers both have these.
// Only tsconfig.portable.json reads this file.

declare function setTimeout(task: () => void, milliseconds: number): object;
declare function clearTimeout(timer: object | undefined): void;
declare const performance: { now(): number };
declare class TextDecoder {
  constructor(encoding: 'utf-8', options: { ignoreBOM: boolean });
  decode(bytes: Uint8Array, options: { stream: boolean }): string;
}
