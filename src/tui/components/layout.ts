// Where the panels go on a screen of any size.
//
//   | console | log   |
//   |         | disk  |
//   | stack   | third |     In the past, the timeline is where the stack is.
//   | changes         |
//
// On a phone, the console, the log and the changes are one above the other.

import { wrap } from '../../format/text-width.js';
import type { Screen } from '../model/controller.js';
import { inside, type Size } from './canvas.js';
import { framesShown } from './stack-panel.js';
import { BARE_HEIGHT, noticeRows, PANEL_HEIGHT } from './timeline-panel.js';

/** Below these sizes, in a terminal of 76 by 15, there is no column of panels. */
const MIN_WIDTH = 76;
const MIN_HEIGHT = 13;
const MAX_PANEL_WIDTH = 90;
/** The least that a phone needs for that, and the height of its log panel. */
const [MIN_STACKED_WIDTH, STACKED_LOG_HEIGHT, MIN_CONSOLE_HEIGHT] = [36, 12, 6];
/** The changes are shown unasked where that pushes no other panel out. */
const MIN_HEIGHT_FOR_CHANGES = 32;
/** How tall the column must be to have the processes or the cache, the block map, and beside the changes the disk. */
const [ROOM_FOR_THIRD, ROOM_FOR_BLOCK_MAP, ROOM_FOR_DISK] = [21, 18, 17];

export interface PanelLayout {
  readonly lessonRows: readonly string[];
  /** Where the console and the panels go. */
  readonly main: Size;
  readonly console: Size;
  /** Each is 0 for what is not shown. */
  readonly panelWidth: number;
  readonly changesHeight: number;
  readonly logHeight: number;
  readonly diskHeight: number;
  readonly thirdHeight: number;
  readonly stackHeight: number;
  readonly timelineHeight: number;
}

/** The timeline takes its room from the console, so that the panels stay put when the user goes back. */
export function layOut(screen: Screen, size: Size): PanelLayout {
  const layout = layOutPanels(screen, size);
  const { width, height } = layout.console;
  const least = layout.panelWidth > 0 || screen.timeline?.history ? 3 : 1;
  let timelineHeight = 0;
  if (screen.timeline && height >= PANEL_HEIGHT + least)
    timelineHeight = Math.min(
      height - least,
      PANEL_HEIGHT + noticeRows(screen.timeline, inside({ width, height }).width).length,
    );
  else if (screen.timeline && height >= BARE_HEIGHT + least) timelineHeight = BARE_HEIGHT;
  return { ...layout, console: { width, height: height - timelineHeight }, timelineHeight };
}

function layOutPanels(screen: Screen, { width, height }: Size): Omit<PanelLayout, 'timelineHeight'> {
  const { lesson, isConsoleWide, third } = screen;
  const lessonText = lesson ? wrap(`${lesson.title}: ${lesson.text}`, Math.max(1, width - 2)) : [];
  // The height does not follow the text, so that the panels stay put from step to step.
  const lessonHeight = lesson ? Math.min(Math.max(2, lessonText.length), height >> 1) : 0;
  const lessonRows = Array.from({ length: lessonHeight }, (_, row) => lessonText[row] ?? '');
  const main = { width, height: Math.max(1, height - 1 - lessonHeight) };

  const wantsChanges = screen.showsChanges ?? (main.height >= MIN_HEIGHT_FOR_CHANGES && width >= MIN_WIDTH);
  const hasChanges =
    (screen.timeline?.history !== undefined || (wantsChanges && !isConsoleWide)) && main.height >= 6 && width >= 20;
  const changesHeight = hasChanges ? Math.min(main.height >> 1, Math.max(9, Math.round(main.height / 4))) : 0;
  const isTiny = width < MIN_WIDTH || main.height < MIN_HEIGHT;
  const heightLeft = main.height - changesHeight - STACKED_LOG_HEIGHT;
  if (
    screen.stacksPanels &&
    isTiny &&
    !isConsoleWide &&
    width >= MIN_STACKED_WIDTH &&
    heightLeft >= MIN_CONSOLE_HEIGHT
  ) {
    const heights = { changesHeight, logHeight: STACKED_LOG_HEIGHT, diskHeight: 0, thirdHeight: 0, stackHeight: 0 };
    return { lessonRows, main, console: { width, height: heightLeft }, panelWidth: width, ...heights };
  }
  const panelWidth = isTiny || isConsoleWide ? 0 : Math.min(width >> 1, MAX_PANEL_WIDTH);

  const column = panelWidth === 0 ? 0 : main.height - changesHeight;
  const hasThird = column >= (third === 'processes' ? ROOM_FOR_THIRD : ROOM_FOR_BLOCK_MAP);
  const thirdHeight = hasThird ? Math.max(5, Math.floor(column / 4)) : 0;
  const rest = column - thirdHeight;
  const logHeight = hasChanges && column < ROOM_FOR_DISK ? column : Math.ceil((rest + Number(rest > MIN_HEIGHT)) / 2);
  const frames = screen.diskWaiter && panelWidth > 0 ? framesShown(screen.diskWaiter).length : 0;
  const stackHeight = frames > 0 && column >= MIN_HEIGHT ? Math.min(frames + 2, column >> 1) : 0;
  return {
    stackHeight,
    lessonRows,
    main,
    console: { width: width - panelWidth, height: main.height - changesHeight - stackHeight },
    panelWidth,
    changesHeight,
    logHeight,
    diskHeight: rest - logHeight,
    thirdHeight,
  };
}

/** The room that the console has for text. */
export function consoleSize(screen: Screen, size: Size): Size {
  const { console, panelWidth } = layOut(screen, size);
  return panelWidth === 0 ? console : inside(console);
}
