// All that one frame shows, as plain data.

import type { Speed } from '../../session/pace.js';
import type { DiskBrowserView } from '../disk-view/view.js';
import type { ConsoleView } from './console.js';
import type { Controls } from './controls.js';
import type { MachineView } from './machine-view.js';
import type { Overlay } from './overlay.js';
import type { TimelineView } from './visit.js';
import type { MachineState } from './workbench.js';

/** The last three share one place. */
export const PANELS = ['log', 'disk', 'processes', 'buffer cache', 'block map'] as const;
export type PanelName = (typeof PANELS)[number];
export type ThirdPanel = Exclude<PanelName, 'log' | 'disk'>;

export interface StatusView {
  readonly state: MachineState;
  /** It can be, even with the power off. */
  readonly isPaused?: boolean;
  readonly speed: Speed;
  readonly factor: number;
  /** Simulated microseconds. Another kernel has no such clock. */
  readonly time?: number;
  /** Whether there are other panels than the block map to switch to. */
  readonly hasMorePanels?: boolean;
  /** A trial has a past of its own, so both may be true. */
  readonly isPast?: boolean;
  readonly isTrial?: boolean;
  readonly isInDiskView?: boolean;
  /** The disk view has its own use for Enter. */
  readonly bootsOnEnter?: boolean;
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
  /** A phone or a projector cannot be made larger, so even a small screen keeps one panel. */
  readonly isPage?: boolean;
  readonly controls?: Controls;
}

export interface Screen extends MachineView, TerminalTraits {
  readonly console: ConsoleView;
  readonly status: StatusView;
  readonly controls: Controls;
  readonly third: ThirdPanel;
  /** For a screen that has no room for them all. */
  readonly chosenPanel: PanelName;
  readonly diskView?: DiskBrowserView;
  /** Undefined until the user chooses, when it goes by the size of the screen. */
  readonly showsChanges?: boolean;
  readonly isConsoleWide: boolean;
  /** Only in the past. */
  readonly timeline?: TimelineView;
  readonly overlay?: Overlay;
  readonly lesson?: LessonView;
}
