// Places in a student's source, and how they are written.

export interface SourceLocation {
  /** Relative to the xv6 folder. All of this is safe to print. */
  readonly file: string;
  /** 0 if the compiler has given the code no line, as clang does when several lines share it. */
  readonly line: number;
  readonly function: string;
}

/** The innermost frame is first. */
export type CallStack = readonly SourceLocation[];

/** In the form that editors and terminals turn into a link. */
export function fileAndLine({ file, line }: SourceLocation): string {
  return line === 0 ? file : `${file}:${line}`;
}

/** One frame on each line. Recursion is folded. */
export function stackLines(stack: CallStack): string[] {
  const width = Math.max(0, ...stack.map((frame) => frame.function.length));
  const lines = stack.map((frame) => `${frame.function.padEnd(width)}  ${fileAndLine(frame)}`);
  return lines.flatMap((line, i) => {
    if (line === lines[i - 1]) return [];
    const end = lines.findIndex((other, j) => j > i && other !== line);
    const count = (end < 0 ? lines.length : end) - i;
    return count > 1 ? `${line} (${count} times)` : line;
  });
}
