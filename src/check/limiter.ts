/** Runs at most `count` tasks at once, the lowest rank first. After one has thrown, its place stays taken. */
export function limiter(count: number): <Result>(rank: number, task: () => Promise<Result>) => Promise<Result> {
  const waiting: { rank: number; start: () => void }[] = [];
  let free = count;
  return async (rank, task) => {
    if (free === 0) await new Promise<void>((start) => waiting.push({ rank, start }));
    else free--;
    const result = await task();
    const next = waiting.sort((a, b) => a.rank - b.rank).shift();
    if (next) next.start();
    else free++;
    return result;
  };
}
