/** [1, 2, 3, 7] as [[1, 3], [7, 7]]. */
export function ranges(numbers: readonly number[], continues = (_number: number) => true): [number, number][] {
  const found: [number, number][] = [];
  for (const number of numbers) {
    const last = found.at(-1);
    if (last?.[1] === number - 1 && continues(number)) last[1] = number;
    else found.push([number, number]);
  }
  return found;
}

export function formatRange([first, last]: readonly number[]): string {
  return first === last ? String(first) : `${first}–${last}`;
}
