// Where the panels go on a screen of any size.
//
//   | work  | log   |     `work` is the console, the history or the disk view.
//   |       | disk  |     Under it is the timeline in the past, or the stack of a student's kernel.
//   | stack | third |
//   | changes       |
//
// A terminal that is too small for this says so. A page cannot be made larger, so it has one panel of the
// user's choice, beside the work or under it. If that is not the log, one line has the log's verdict.

import { wrap } from '../../format/text-width.js';
import type { PanelName, Screen } from '../model/screen.js';
import { inside, type Size } from './canvas.js';
import { framesShown } from './stack-panel.js';
import { BARE_HEIGHT, noticeRows, PANEL_HEIGHT } from './timeline-panel.js';

/** Below these sizes, in a terminal of 76 by 15, there is no column of panels. */
const [MIN_WIDTH, MIN_HEIGHT] = [76, 13];
export const SMALLEST_TERMINAL = `${MIN_WIDTH}×${MIN_HEIGHT + 2}`;
const [MIN_PANEL_WIDTH, MAX_PANEL_WIDTH] = [40, 90];
/** The disk view has panels beside it only if it keeps this many columns. */
const DISK_VIEW_WIDTH = 76;
/** For the one panel of a small page. */
const [MIN_SINGLE_WIDTH, MIN_SINGLE_HEIGHT, MAX_STACKED_HEIGHT] = [30, 5, 12];
/** The changes are shown unasked where that pushes no other panel out. */
const MIN_HEIGHT_FOR_CHANGES = 32;
/** How tall the column must be to have the processes, the cache or the block map, and beside the changes the disk. */
const [ROOM_FOR_PROCESSES, ROOM_FOR_THIRD, ROOM_FOR_DISK] = [21, 18, 17];

interface PanelColumn {
  readonly panels: readonly { readonly name: PanelName; readonly height: number }[];
  /** 0 if there are none. The whole width if they are under the work. */
  readonly panelWidth: number;
  /** Whether the size of the screen leaves out some panels, or all of them. */
  readonly hides?: 'some' | 'all';
}

export interface PanelLayout extends PanelColumn {
  readonly lessonRows: readonly string[];
  /** Where the work and the panels go. */
  readonly main: Size;
  readonly work: Size;
  /** Each is 0 for what is not shown. */
  readonly changesHeight: number;
  readonly stackHeight: number;
  readonly timelineHeight: number;
  /** One line in place of the log panel, or that says why there are no panels. */
  readonly footer?: 'log' | 'no room';
}

export function layOut(screen: Screen, { width, height }: Size): PanelLayout {
  const { lesson, timeline, diskView, diskWaiter, isConsoleWide } = screen;
  const lessonText = lesson ? wrap(`${lesson.title}: ${lesson.text}`, Math.max(1, width - 2)) : [];
  // The height does not follow the text, so that the panels stay put from step to step.
  const lessonHeight = lesson ? Math.min(Math.max(2, lessonText.length), height >> 1) : 0;
  const lessonRows = Array.from({ length: lessonHeight }, (_, row) => lessonText[row] ?? '');
  const main = { width, height: Math.max(1, height - 1 - lessonHeight) };

  const hasRoomForChanges = main.height >= MIN_HEIGHT_FOR_CHANGES && width >= MIN_WIDTH;
  const wantsChanges = timeline?.history ? !diskView : (screen.showsChanges ?? hasRoomForChanges) && !isConsoleWide;
  const hasChanges = wantsChanges && main.height >= 6 && width >= 20;
  const changesHeight = hasChanges ? Math.min(main.height >> 1, Math.max(9, Math.round(main.height / 4))) : 0;

  const column = layOutColumn(screen, main, main.height - changesHeight);
  const { panels, panelWidth } = column;
  const isStacked = panelWidth === width;
  let rest = main.height - changesHeight - (isStacked ? panels[0].height : 0);
  let footer: PanelLayout['footer'];
  if (rest > 2 && !panels.some(({ name }) => name === 'log')) {
    if (diskView || (screen.isPage && !isConsoleWide)) footer = 'log';
    else if (column.hides === 'all') footer = 'no room';
  }
  if (footer) rest--;

  const workWidth = isStacked ? width : width - panelWidth;
  const frames = diskWaiter && panelWidth > 0 ? framesShown(diskWaiter).length : 0;
  const stackHeight = frames > 0 && rest >= MIN_HEIGHT && !diskView ? Math.min(frames + 2, rest >> 1) : 0;
  // The timeline takes its room from the work, so that the panels stay put when the user goes back.
  const timelineHeight = heightOfTimeline(screen, { width: workWidth, height: rest }, panelWidth > 0);
  return {
    ...column,
    panels: footer && !isStacked ? panels.map((panel) => ({ ...panel, height: panel.height - 1 })) : panels,
    lessonRows,
    main,
    work: { width: workWidth, height: rest - stackHeight - timelineHeight },
    changesHeight,
    stackHeight,
    timelineHeight,
    footer,
  };
}

/** `height` is what the changes have left. */
function layOutColumn(screen: Screen, main: Size, height: number): PanelColumn {
  const { width } = main;
  const { diskView, third, chosenPanel: name } = screen;
  const panelWidth = Math.min(width >> 1, MAX_PANEL_WIDTH, diskView ? width - DISK_VIEW_WIDTH : width);
  if (screen.isConsoleWide || (diskView && panelWidth < MIN_PANEL_WIDTH)) return { panels: [], panelWidth: 0 };

  if (width < MIN_WIDTH || main.height < MIN_HEIGHT) {
    const isBeside = width >= MIN_WIDTH;
    const single = isBeside ? height : Math.min(MAX_STACKED_HEIGHT, Math.ceil(height / 2));
    if (!screen.isPage || width < MIN_SINGLE_WIDTH || single < MIN_SINGLE_HEIGHT)
      return { panels: [], panelWidth: 0, hides: 'all' };
    return { panels: [{ name, height: single }], panelWidth: isBeside ? panelWidth : width, hides: 'some' };
  }

  const hasThird = height >= (third === 'processes' ? ROOM_FOR_PROCESSES : ROOM_FOR_THIRD);
  const thirdHeight = hasThird ? Math.max(5, Math.floor(height / 4)) : 0;
  const rest = height - thirdHeight;
  const logHeight =
    height < main.height && height < ROOM_FOR_DISK ? height : Math.ceil((rest + Number(rest > MIN_HEIGHT)) / 2);
  const panels = [
    { name: 'log', height: logHeight },
    { name: hasThird || name === 'log' ? 'disk' : name, height: rest - logHeight },
    { name: third, height: thirdHeight },
  ] as const;
  return { panels: panels.filter((panel) => panel.height > 0), panelWidth, hides: hasThird ? undefined : 'some' };
}

function heightOfTimeline({ timeline, diskView }: Screen, room: Size, isFramed: boolean): number {
  if (!timeline) return 0;
  let least = isFramed || timeline.history ? 3 : 1;
  if (diskView) least = 16;
  const notices = (width: number): number => noticeRows(timeline, width).length;
  if (room.height >= PANEL_HEIGHT + least)
    return Math.min(room.height - least, PANEL_HEIGHT + notices(inside(room).width));
  return Math.min(room.height, BARE_HEIGHT + notices(room.width), PANEL_HEIGHT - 1);
}

/** The room that the console has for text. */
export function consoleSize(screen: Screen, size: Size): Size {
  const layout = layOut(screen, size);
  return isConsoleFramed(layout) ? inside(layout.work) : layout.work;
}

export function isConsoleFramed({ panelWidth, work }: PanelLayout): boolean {
  return panelWidth > 0 && work.height > 2;
}
