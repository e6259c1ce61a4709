// What a click at each place of the screen would hit.

import type { DOMElement } from 'ink';
import { createContext } from 'react';
import { widthOf } from '../../format/text-width.js';
import type { Line, Target } from '../text.js';

export class TargetMap {
  private readonly drawn = new Map<DOMElement, readonly Line[]>();

  /** The lines are those of this box, until the returned function is called. */
  add(box: DOMElement, lines: readonly Line[]): () => void {
    this.drawn.set(box, lines);
    return () => void this.drawn.delete(box);
  }

  /** Both count from 0. */
  at(column: number, row: number): Target | undefined {
    for (const [box, lines] of this.drawn) {
      let [x, y] = [column, row];
      for (let node: DOMElement | undefined = box; node?.yogaNode; node = node.parentNode) {
        x -= node.yogaNode.getComputedLeft();
        y -= node.yogaNode.getComputedTop();
      }
      const { width = 0, height = 0 } = box.yogaNode?.getComputedLayout() ?? {};
      if (x < 0 || y < 0 || x >= width || y >= height) continue;
      for (const { text, target } of lines[y] ?? []) {
        x -= widthOf(text);
        if (x < 0) return target;
      }
    }
    return undefined;
  }
}

export const Targets = createContext(new TargetMap());
