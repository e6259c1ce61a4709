// Places in a student's source, and the words for them.

export interface SourceLocation {
  /** Relative to the xv6 folder. All of this is safe to print. */
  readonly file: string;
  readonly line: number;
  readonly function: string;
}
