import type { ReactElement } from 'react';
import { usableKeys } from '../keys.js';
import type { LessonView, StatusView } from '../model/screen.js';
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
  const start = stateOf(status, width);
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
  return <Canvas width={width} height={1} name="status" lines={[lineWith(hints)]} spoken={[start]} />;
}

function stateOf({ state, speed, factor, time, isPast, isTrial, position }: StatusView, width: number): Line {
  const gap = width >= 100 ? '  ' : '';
  const machine = span(` ${state} `, state === 'paused' || state === 'power off' ? 'inverse' : 'bold');
  if (isPast || isTrial) {
    const where = span(` ${[isTrial && 'trial', isPast && 'past'].filter(Boolean).join(', ')} `, 'inverse');
    return [where, span(` ${position} `, 'bold'), ...(isPast ? [] : [machine]), span(gap)];
  }
  const pace = speed === 'auto' && factor > 1 && state === 'running' ? `auto×${factor}` : speed;
  const clock = time === undefined ? '' : ` ${(time / 1e6).toFixed(time < 10e6 ? 4 : 1)} s`;
  return [machine, span(` ${pace}${clock}${gap}`)];
}

function hintsFor(
  { state, hasMorePanels = true, isPast, isTrial, isInDiskView, bootsOnEnter }: StatusView,
  width: number,
  lesson?: LessonView,
): Hint[] {
  const always: Hint[] = [
    ['^G', 'help', 1],
    ['^Q', 'quit', 2],
  ];
  const [changes, history]: Hint[] = [
    ['^V F3', 'changes', 6],
    ['^R', 'history', 8],
  ];
  const leave: Hint = ['Esc', isTrial ? 'drops it' : 'present', 0];
  const disk: Hint = ['^F', 'disk', 5.5];
  const cut: Hint = isPast ? ['^X', 'try a cut', 0.5] : ['^X', width >= 100 ? 'cut power' : 'cut', 4.5];
  const moves: Hint[] =
    width >= 100
      ? [
          ['←→', 'write', 3],
          ['↑↓', 'transaction', 4],
        ]
      : [['←→↑↓', 'move', 3]];
  const back: Hint = ['Shift-←', 'back', 5];
  const pause: Hint = ['^S', state === 'paused' ? 'resume' : 'pause', 3];
  if (isInDiskView && isPast) return [['Shift-←→', 'write', 3], cut, changes, ...always];
  if (isInDiskView && state === 'power off')
    return [bootsOnEnter ? ['Enter', 'boots', 0] : ['^N F6', 'boots', 0], back, changes, ...always];
  if (isInDiskView) return [pause, ['^N F6', 'step', 4], back, cut, changes, ...always];
  if (isPast) return [...moves, cut, leave, disk, changes, history, ...always];
  const time: Hint[] = [
    pause,
    ['^N F6', 'step', state === 'idle' ? 5.7 : 4],
    back,
    disk,
    ['^]', 'finish', 10],
    changes,
    history,
    ['^T F7', 'speed', 11],
    ...(hasMorePanels ? [['^O', 'view', 9] as const] : []),
    ['^\\', 'wide', 12],
  ];
  if (isTrial && state === 'power off')
    return [['Enter', 'boots', 0], ['^N F6', 'step', 0.5], leave, disk, changes, ...always];
  if (isTrial) return [leave, ...time, cut, ...always];
  if (lesson)
    return [
      ['Space', lesson.next, 0],
      ...(lesson.hasPrevious ? [['←', 'previous', 2.5] as const] : []),
      ...time,
      ...always,
    ];
  if (state === 'power off') return [['Enter', 'boots again', 0], back, disk, changes, history, ...always];
  return [...time, cut, ...always];
}
