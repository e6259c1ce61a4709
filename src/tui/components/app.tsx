import { Box } from 'ink';
import type { ReactElement } from 'react';
import type { Screen } from '../model/controller.js';
import { span } from '../text.js';
import { BlockMapPanel } from './block-map-panel.js';
import { CachePanel } from './cache-panel.js';
import { Canvas, Panel, type Size } from './canvas.js';
import { ChangesPanel } from './changes-panel.js';
import { ConsolePanel } from './console-panel.js';
import { DiskPanel } from './disk-panel.js';
import { HelpPanel, helpPages } from './help-panel.js';
import { HistoryPanel } from './history-panel.js';
import { layOut, type PanelLayout } from './layout.js';
import { LogPanel } from './log-panel.js';
import { ProcessPanel } from './process-panel.js';
import { StackPanel } from './stack-panel.js';
import { StatusBar } from './status-bar.js';
import { TimelinePanel } from './timeline-panel.js';

const UNKNOWN_IN_THE_PAST = ['not known for an earlier write:', 'only the disk is recorded'].map((text) => [
  span(text, 'dim'),
]);

export function App({ screen, ...size }: Size & { readonly screen: Screen }): ReactElement {
  const layout = layOut(screen, size);
  const { lessonRows, main } = layout;
  const lessonLines = lessonRows.map((row) => [span(` ${row}`, 'bold')]);
  const overlay = main.width > 4 && main.height > 2 ? screen.overlay : undefined;
  return (
    <Box flexDirection="column">
      {lessonLines.length > 0 && <Canvas width={size.width} height={lessonLines.length} lines={lessonLines} />}
      {overlay && <HelpPanel page={overlay.page} reservedKeys={screen.reservedKeys} {...main} />}
      {!overlay && <Workspace screen={screen} layout={layout} />}
      {size.height > 1 && (
        <StatusBar
          status={screen.status}
          lesson={screen.lesson}
          reservedKeys={screen.reservedKeys}
          width={size.width}
        />
      )}
    </Box>
  );
}

export function overlayPages({ overlay, reservedKeys }: Screen, size: Size): number {
  return overlay ? Math.max(1, helpPages(size, reservedKeys).length) : 1;
}

function Workspace({ screen, layout }: { readonly screen: Screen; readonly layout: PanelLayout }): ReactElement {
  const {
    main,
    panelWidth: width,
    changesHeight,
    logHeight,
    diskHeight,
    thirdHeight,
    stackHeight,
    timelineHeight,
  } = layout;
  const { timeline } = screen;
  const third = thirdHeight > 0 ? screen.third : undefined;
  const size = { width, height: thirdHeight };
  return (
    <Box flexDirection="column">
      <Box flexDirection={width === main.width ? 'column' : 'row'}>
        <Box flexDirection="column">
          {timeline?.history && layout.console.height > 2 ? (
            <HistoryPanel view={timeline.history} {...layout.console} />
          ) : (
            <ConsolePanel view={screen.console} {...layout.console} framed={width > 0} />
          )}
          {timeline && timelineHeight > 0 && (
            <TimelinePanel view={timeline} width={layout.console.width} height={timelineHeight} />
          )}
          {stackHeight > 0 && screen.diskWaiter && (
            <StackPanel waiter={screen.diskWaiter} width={main.width - width} height={stackHeight} />
          )}
        </Box>
        <Box flexDirection="column">
          {logHeight > 0 && (
            <LogPanel view={screen.log} showsLastWrite={diskHeight === 0} width={width} height={logHeight} />
          )}
          {diskHeight > 0 && <DiskPanel view={screen.disk} width={width} height={diskHeight} />}
          {third === 'processes' && screen.processes && <ProcessPanel processes={screen.processes} {...size} />}
          {third === 'cache' && screen.cache && <CachePanel view={screen.cache} {...size} />}
          {third && third !== 'block map' && timeline && (
            <Panel {...size} title={third === 'cache' ? 'buffer cache' : third} lines={UNKNOWN_IN_THE_PAST} />
          )}
          {third === 'block map' && <BlockMapPanel view={screen.blockMap} {...size} />}
        </Box>
      </Box>
      {changesHeight > 0 && (
        <ChangesPanel
          view={screen.changes()}
          page={timeline?.history && timeline.changesPage}
          width={main.width}
          height={changesHeight}
        />
      )}
    </Box>
  );
}
