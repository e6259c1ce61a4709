import { Box } from 'ink';
import type { ReactElement } from 'react';
import type { Screen } from '../model/controller.js';
import { span, wrap } from '../text.js';
import { BlockMapPanel } from './block-map-panel.js';
import { CachePanel } from './cache-panel.js';
import { Canvas, inside, type Size } from './canvas.js';
import { ConsolePanel } from './console-panel.js';
import { DiskPanel } from './disk-panel.js';
import { HelpPanel } from './help-panel.js';
import { LogPanel } from './log-panel.js';
import { ProcessPanel } from './process-panel.js';
import { StatusBar } from './status-bar.js';

/** Below these sizes there is only the console, or no third panel. */
const MIN_WIDTH = 76;
const MIN_HEIGHT = 14;
const MIN_HEIGHT_FOR_THIRD = 21;
const MAX_PANEL_WIDTH = 90;

interface Layout {
  readonly lessonRows: readonly string[];
  /** Where the console and the panels go. */
  readonly main: Size;
  /** 0 on a tiny terminal. */
  readonly panelWidth: number;
}

function layOut({ lesson }: Screen, { width, height }: Size): Layout {
  const lessonText = lesson ? wrap(`${lesson.title}: ${lesson.text}`, Math.max(1, width - 2)) : [];
  // The height does not follow the text, so that the panels stay put from step to step.
  const lessonHeight = lesson ? Math.min(Math.max(2, lessonText.length), height >> 1) : 0;
  const lessonRows = Array.from({ length: lessonHeight }, (_, row) => lessonText[row] ?? '');
  const main = { width, height: Math.max(1, height - 1 - lessonHeight) };
  const isTiny = width < MIN_WIDTH || main.height < MIN_HEIGHT;
  return { lessonRows, main, panelWidth: isTiny ? 0 : Math.min(width >> 1, MAX_PANEL_WIDTH) };
}

/** The room that the console has for text. */
export function consoleSize(screen: Screen, size: Size): Size {
  const { main, panelWidth } = layOut(screen, size);
  return panelWidth === 0 ? main : inside({ ...main, width: main.width - panelWidth });
}

export function App({ screen, ...size }: Size & { readonly screen: Screen }): ReactElement {
  const { lessonRows, main, panelWidth } = layOut(screen, size);
  const lessonLines = lessonRows.map((row) => [span(` ${row}`, 'bold')]);
  return (
    <Box flexDirection="column">
      {lessonLines.length > 0 && <Canvas width={size.width} height={lessonLines.length} lines={lessonLines} />}
      {screen.showsHelp && main.width > 4 && main.height > 2 ? (
        <HelpPanel {...main} />
      ) : (
        <Box>
          <ConsolePanel
            view={screen.console}
            width={main.width - panelWidth}
            height={main.height}
            framed={panelWidth > 0}
          />
          {panelWidth > 0 && <Panels screen={screen} width={panelWidth} height={main.height} />}
        </Box>
      )}
      {size.height > 1 && <StatusBar status={screen.status} lesson={screen.lesson} width={size.width} />}
    </Box>
  );
}

function Panels({ screen, width, height }: Size & { readonly screen: Screen }): ReactElement {
  // The block map is the point of the lesson that shows it, so it stays even where the processes would go.
  const hasThird = height >= MIN_HEIGHT_FOR_THIRD || (screen.third !== 'processes' && height >= MIN_HEIGHT + 4);
  const third = { width, height: hasThird ? Math.max(5, Math.floor(height * 0.28)) : 0 };
  const logHeight = Math.ceil((height - third.height) / 2);
  return (
    <Box flexDirection="column">
      <LogPanel view={screen.log} width={width} height={logHeight} />
      <DiskPanel view={screen.disk} width={width} height={height - third.height - logHeight} />
      {hasThird && screen.third === 'processes' && <ProcessPanel processes={screen.processes} {...third} />}
      {hasThird && screen.third === 'cache' && <CachePanel view={screen.cache} {...third} />}
      {hasThird && screen.third === 'block map' && <BlockMapPanel view={screen.blockMap} {...third} />}
    </Box>
  );
}
