import type { ReactElement } from 'react';
import { usableKeys } from '../keys.js';
import type { LessonView, StatusView } from '../model/controller.js';
import { type Line, lineWidth, span } from '../text.js';
import { Canvas } from './canvas.js';

/** The keys, of which the first that is usable is shown, what they do, and how soon it gives way on a narrow screen. */
type Hint = readonly [key: string, action: string, dispensability: number];

export function StatusBar({
  status,
  lesson,
  reservedKeys,
  width,
}: {
  readonly status: StatusView;
  readonly lesson?: LessonView;
  readonly reservedKeys?: readonly string[];
  readonly width: number;
}): ReactElement {
  const { state, speed, factor, time } = status;
  const pace = speed === 'auto' && factor > 1 && state === 'running' ? `auto×${factor}` : speed;
  const clock = time === undefined ? '' : ` ${(time / 1e6).toFixed(time < 10e6 ? 4 : 1)} s`;
  const start = [
    span(` ${state} `, state === 'paused' || state === 'power off' ? 'inverse' : 'bold'),
    span(` ${pace}${clock}${width >= 100 ? '  ' : ''}`),
  ];
  const lineWith = (hints: readonly Hint[]): Line => [
    ...start,
    ...hints.flatMap(([key, action]) => [span(` ${key}`, 'bold'), span(` ${action}${width >= 100 ? ' ' : ''}`, 'dim')]),
  ];

  let hints = hintsFor(status, width, lesson).flatMap(([keys, ...rest]) =>
    usableKeys(keys, reservedKeys)
      .slice(0, 1)
      .map((key): Hint => [key, ...rest]),
  );
  while (hints.length > 0 && lineWidth(lineWith(hints)) > width) {
    const worst = Math.max(...hints.map(([, , dispensability]) => dispensability));
    hints = hints.filter(([, , dispensability]) => dispensability < worst);
  }
  return <Canvas width={width} height={1} lines={[lineWith(hints)]} />;
}

function hintsFor({ state, hasMorePanels = true }: StatusView, width: number, lesson?: LessonView): Hint[] {
  const always: Hint[] = [
    ['^G', 'help', 1],
    ['^Q', 'quit', 2],
  ];
  const time: Hint[] = [
    ['^S', state === 'paused' ? 'resume' : 'pause', 3],
    ['^N F6', 'step', 4],
    ['^]', 'commit', 9],
    ['^V F3', 'changes', 5],
    ['^R', 'history', 7],
    ['^T F7', 'speed', 10],
    ...(hasMorePanels ? [['^O', 'view', 8] as const] : []),
    ['^\\', 'wide', 11],
  ];
  if (lesson) return [['Space', lesson.next, 0], ...time, ...always];
  if (state === 'power off')
    return [['Enter', 'boots again', 0], ['^V F3', 'changes', 5], ['^R', 'history', 7], ...always];
  return [...time, ['^X', width >= 100 ? 'cut power' : 'cut', 6], ...always];
}
