import { Box } from 'ink';
import type { ReactElement } from 'react';
import { DiskViewPanel } from '../disk-view/panel.js';
import type { PanelName, Screen } from '../model/screen.js';
import { firstFitting, type Line, span } from '../text.js';
import { BlockMapPanel } from './block-map-panel.js';
import { CachePanel } from './cache-panel.js';
import { Canvas, Panel, type Size } from './canvas.js';
import { ChangesPanel } from './changes-panel.js';
import { ConsolePanel } from './console-panel.js';
import { DiskPanel } from './disk-panel.js';
import { HelpPanel, helpPages } from './help-panel.js';
import { HistoryPanel } from './history-panel.js';
import { isConsoleFramed, layOut, type PanelLayout, SMALLEST_TERMINAL } from './layout.js';
import { LogPanel, logLine } from './log-panel.js';
import { ProcessPanel } from './process-panel.js';
import { StackPanel } from './stack-panel.js';
import { StatusBar } from './status-bar.js';
import { TimelinePanel } from './timeline-panel.js';

const UNKNOWN_IN_THE_PAST = ['not known for an earlier write:', 'only the disk is recorded'].map((text) => [
  span(text, 'dim'),
]);

interface Props {
  readonly screen: Screen;
  readonly layout: PanelLayout;
}

export function App({ screen, ...size }: Size & { readonly screen: Screen }): ReactElement {
  const layout = layOut(screen, size);
  const { lessonRows, main } = layout;
  const lessonLines = lessonRows.map((row) => [span(` ${row}`, 'bold')]);
  const overlay = main.width > 4 && main.height > 2 ? screen.overlay : undefined;
  return (
    <Box flexDirection="column">
      {lessonLines.length > 0 && (
        <Canvas name="lesson" width={size.width} height={lessonLines.length} lines={lessonLines} />
      )}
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

function Workspace({ screen, layout }: Props): ReactElement {
  const { main, work, panels, panelWidth, changesHeight, stackHeight, timelineHeight, footer } = layout;
  const { timeline, diskWaiter } = screen;
  return (
    <Box flexDirection="column">
      <Box flexDirection={panelWidth === main.width ? 'column' : 'row'}>
        <Box flexDirection="column">
          {work.height > 0 && <Work screen={screen} layout={layout} />}
          {timeline && timelineHeight > 0 && (
            <TimelinePanel view={timeline} width={work.width} height={timelineHeight} />
          )}
          {diskWaiter && stackHeight > 0 && <StackPanel waiter={diskWaiter} width={work.width} height={stackHeight} />}
        </Box>
        <Box flexDirection="column">
          {panels.map(({ name, height }) => (
            <NamedPanel key={name} name={name} screen={screen} layout={layout} width={panelWidth} height={height} />
          ))}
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
      {footer && (
        <Canvas
          name={footer === 'log' ? 'log' : undefined}
          width={main.width}
          height={1}
          lines={[footer === 'log' ? logLine(screen.log, main.width) : noRoomLine(main.width)]}
        />
      )}
    </Box>
  );
}

function Work({ screen, layout }: Props): ReactElement {
  const { work, hides } = layout;
  const { diskView, timeline, controls } = screen;
  if (diskView && work.height > 3) return <DiskViewPanel view={diskView} {...work} />;
  if (timeline?.history && work.height > 2) return <HistoryPanel view={timeline.history} {...work} />;
  // Whoever has opened the changes knows where the other panels have gone.
  const remark = hides && layout.changesHeight === 0 ? `more panels: ${controls.nextPanel}` : undefined;
  return <ConsolePanel view={screen.console} {...work} framed={isConsoleFramed(layout)} remark={remark} />;
}

function NamedPanel({ name, screen, layout, ...size }: Props & Size & { readonly name: PanelName }): ReactElement {
  const { processes, cache } = screen;
  if (name === 'log')
    return (
      <LogPanel view={screen.log} showsLastWrite={!layout.panels.some((panel) => panel.name === 'disk')} {...size} />
    );
  if (name === 'disk') return <DiskPanel view={screen.disk} {...size} />;
  if (name === 'block map') return <BlockMapPanel view={screen.blockMap} {...size} />;
  if (name === 'processes' && processes) return <ProcessPanel processes={processes} {...size} />;
  if (name === 'buffer cache' && cache) return <CachePanel view={cache} {...size} />;
  return <Panel {...size} title={name} lines={UNKNOWN_IN_THE_PAST} />;
}

function noRoomLine(width: number): Line {
  const wordings = [
    ` the panels are hidden: they need a window of ${SMALLEST_TERMINAL}`,
    ` panels hidden: they need ${SMALLEST_TERMINAL}`,
    ' panels hidden',
  ];
  return [span(firstFitting(width, ...wordings), 'dim')];
}
