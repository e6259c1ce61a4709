// What the last frame has where. The page asks this for clicks, for the cursor, and for a screen reader.

import type { DOMElement } from 'ink';
import { createContext } from 'react';
import { widthOf } from '../../format/text-width.js';
import type { Line, Target } from '../text.js';

/** A panel as text, with no border. */
export interface Reading {
  readonly name: string;
  /** If that says more than the name. */
  readonly title?: string;
  readonly lines: readonly Line[];
}

interface Drawn {
  readonly lines: readonly Line[];
  readonly reading?: Reading;
}

export class TargetMap {
  private readonly drawn = new Map<DOMElement, Drawn>();

  /** This is what the box has, until the returned function is called. */
  add(box: DOMElement, drawn: Drawn): () => void {
    this.drawn.set(box, drawn);
    return () => void this.drawn.delete(box);
  }

  /** In the order in which they were drawn. */
  get readings(): Reading[] {
    return [...this.drawn.values()].flatMap(({ reading }) => reading ?? []);
  }

  /** Both count from 0. */
  at(column: number, row: number): Target | undefined {
    for (const place of this.places()) {
      if (place.row === row && column >= place.column && column < place.end) return place.target;
    }
    return undefined;
  }

  /** Where typed text will appear. */
  get cursor(): { readonly column: number; readonly row: number } | undefined {
    for (const place of this.places()) if (place.target.kind === 'cursor') return place;
    return undefined;
  }

  private *places(): Generator<{ target: Target; row: number; column: number; end: number }> {
    for (const [box, { lines }] of this.drawn) {
      let [left, top] = [0, 0];
      for (let node: DOMElement | undefined = box; node?.yogaNode; node = node.parentNode) {
        left += node.yogaNode.getComputedLeft();
        top += node.yogaNode.getComputedTop();
      }
      const { width = 0, height = 0 } = box.yogaNode?.getComputedLayout() ?? {};
      for (const [y, line] of lines.slice(0, height).entries()) {
        let x = 0;
        for (const { text, target } of line) {
          const end = Math.min(width, x + widthOf(text));
          if (target && end > x) yield { target, row: top + y, column: left + x, end: left + end };
          x = end;
        }
      }
    }
  }
}

export const Targets = createContext(new TargetMap());
