import { storyLines } from '../../watch/transaction.js';
import type { Watcher } from '../../watch/watcher.js';

/** Says what the run's latest write was, and what its transaction changes. */
export class Narrator {
  constructor(private readonly watcher: Watcher) {}

  /** `changes` is for a point that turns out to fail, and holds until the next transaction begins. */
  at(point: number): { meaning: string; changes(): string[] } {
    const { watcher } = this;
    if (point === 0 || !watcher.lastWrite) return { meaning: 'before the first write', changes: () => [] };
    const changes = (): string[] => {
      const story = watcher.latestStory();
      return story ? storyLines(story) : [];
    };
    return { meaning: watcher.describe(watcher.lastWrite), changes };
  }
}
