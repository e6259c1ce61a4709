// All that one frame shows, as plain data.

import type { Speed } from '../../session/pace.js';
import type { ConsoleView } from './console.js';
import type { MachineView } from './machine-view.js';
import type { Overlay } from './overlay.js';
import type { TimelineView } from './visit.js';
import type { MachineState } from './workbench.js';

export const THIRD_PANELS = ['processes', 'cache', 'block map'] as const;
export type ThirdPanel = (typeof THIRD_PANELS)[number];

export interface StatusView {
  readonly state: MachineState;
  readonly speed: Speed;
  readonly factor: number;
  /** Simulated microseconds. Another kernel has no such clock. */
  readonly time?: number;
  /** Whether there are other panels than the block map to switch to. */
  readonly hasMorePanels?: boolean;
  /** A trial has a past of its own, so both may be true. */
  readonly isPast?: boolean;
  readonly isTrial?: boolean;
  /** The latest write, like `write 6`. */
  readonly position?: string;
}

export interface LessonView {
  readonly title: string;
  readonly text: string;
  /** What Space does now. */
  readonly next: string;
  readonly hasPrevious: boolean;
}

/** How the terminal differs from a usual one. */
export interface TerminalTraits {
  /** The keys that do not reach us, as the help writes them. */
  readonly reservedKeys?: readonly string[];
  /** A narrow screen is a phone's, which cannot be made wider. So the panels go under the console. */
  readonly stacksPanels?: boolean;
}

export interface Screen extends MachineView, TerminalTraits {
  readonly console: ConsoleView;
  readonly status: StatusView;
  readonly third: ThirdPanel;
  /** Undefined until the user chooses, when it goes by the size of the screen. */
  readonly showsChanges?: boolean;
  readonly isConsoleWide: boolean;
  /** Only in the past. */
  readonly timeline?: TimelineView;
  readonly overlay?: Overlay;
  readonly lesson?: LessonView;
}
