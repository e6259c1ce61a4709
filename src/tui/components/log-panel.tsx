import type { ReactElement } from 'react';
import { plural } from '../../format/text.js';
import type { LogView } from '../model/machine-view.js';
import { firstFitting, type Line, meaningColumn, type Span, span, wrap } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

const STEPS = ['write-log', 'commit', 'install', 'clear'] as const;

export function LogPanel({ view, ...size }: Size & { readonly view: LogView }): ReactElement {
  const { width, height } = inside(size);
  const body =
    view.enabled || (view.number === 0 && view.slots.length > 0 && view.phase !== 'done')
      ? [phaseLine(view, width), ...slotLines(view, width, height - 2)]
      : wrap('There is no log. Each block goes straight to its home.', width).map((row) => [span(row)]);
  const lines = [...Array.from({ length: height - 1 }, (_, row) => body[row] ?? []), [verdict(view, width)]];
  return <Panel {...size} title={titleOf(view, width)} lines={lines} />;
}

function titleOf({ enabled, number, phase, operations, slots, capacity }: LogView, width: number): string {
  if (!enabled) return 'log · off';
  const name = `log · ${number === 0 ? 'recovery' : `transaction ${number}`}`;
  if (phase === 'done') return number === 0 && slots.length === 0 ? 'log · empty' : `${name} · done`;
  const room = `${slots.length}/${capacity} blocks`;
  if (phase !== 'open') return firstFitting(width, `${name} · ${room}`, name);
  const running = plural(operations, 'operation');
  return firstFitting(
    width,
    `${name} · ${running} · ${room}`,
    `${name} · ${running}`,
    `${name} · ${plural(operations, 'op')}`,
  );
}

/** How many of the four steps have all their writes on the disk, and how many writes the next one has there. */
function position({ phase, progress, slots }: LogView): [step: number, progress: number] {
  if (phase === 'open') return [-1, 0];
  if (phase === 'done') return [STEPS.length, 0];
  if (phase === 'recover') return progress < slots.length ? [2, progress] : [3 + progress - slots.length, 0];
  const step = STEPS.indexOf(phase);
  const needed = phase === 'commit' || phase === 'clear' ? 1 : slots.length;
  return progress >= needed ? [step + 1, 0] : [step, progress];
}

function phaseLine(view: LogView, width: number): Line {
  if (view.slots.length === 0)
    return [span(view.phase === 'recover' ? 'reading the header' : 'no transaction yet', 'dim')];
  const [current] = position(view);
  const [space, gap] = width >= 41 ? [' ', '  '] : ['', ' '];
  return STEPS.map((name, step) => {
    const label = `${space}${name.replace('-', ' ')}${step < STEPS.length - 1 ? gap : ''}`;
    if (step === current) return span(`▶${label}`, 'active');
    return step < current ? span(`✓${label}`, 'good') : span(`·${label}`, 'dim');
  });
}

function slotLines(view: LogView, width: number, height: number): Line[] {
  const { slots } = view;
  const [step, progress] = position(view);
  // When they do not all column, keep the one being written in sight.
  const shown = slots.length > height ? Math.max(1, height - 1) : slots.length;
  const focus = step < 0 ? slots.length - 1 : progress;
  const first = Math.max(0, Math.min(focus - (shown >> 1), slots.length - shown));
  const digits = Math.max(...slots.map(({ home }) => String(home).length));
  const isWide = width >= 44;

  const lines = slots.slice(first, first + shown).map(({ block, home, meaning, absorbed }, i): Line => {
    const state = slotState(view, step, first + i - progress, isWide);
    const place = `${String(block).padStart(2)}${isWide ? ' → ' : '→'}${String(home).padStart(digits)} `;
    const extra = absorbed > 0 ? ` +${absorbed}${width >= 52 ? ' absorbed' : ''}` : '';
    const room = width - place.length - extra.length - state.text.length;
    return [span(place), span(meaningColumn(meaning, room), 'accent'), span(extra, 'dim'), state];
  });
  return shown < slots.length ? [...lines, [span(`   and ${slots.length - shown} more`, 'dim')]] : lines;
}

/** `ahead` is how far the slot is past the one that this step writes next. */
function slotState({ number, isPowerOff }: LogView, step: number, ahead: number, isWide: boolean): Span {
  const state = (wide: string, narrow: string, style: Span['style']): Span =>
    span(isWide ? `  ${wide.padEnd(10)}` : ` ${narrow.padEnd(7)}`, style);
  if ((step === 0 || step === 2) && ahead === 0 && !isPowerOff) return state('writing', 'writing', 'active');
  if (step < 0 || (step === 0 && ahead >= 0))
    return isPowerOff ? state('lost', 'lost', 'bad') : state('in memory', 'cached', 'plain');
  if (step < 2 || (step === 2 && ahead >= 0)) return state('in the log', 'in log', 'plain');
  return state(number === 0 ? 'replayed' : 'installed', 'home', 'good');
}

function verdict({ fate, isPowerOff, operations }: LogView, width: number): Span {
  const [long, short] = isPowerOff ? ['the power cut', 'the cut'] : ['a power cut now', 'a cut now'];
  const say = (present: string, past: string, style: Span['style']): Span => {
    const ending = isPowerOff ? past : present;
    return span(firstFitting(width, `${long} ${ending}`, `${short} ${ending}`), style);
  };
  if (fate === 'kept' || fate === 'installed') return say('KEEPS this transaction', 'KEPT this transaction', 'good');
  if (fate === 'lost') return say('LOSES this transaction', 'LOST this transaction', 'bad');
  if (fate === 'unprotected' && operations > 0) return say('may DAMAGE the disk', 'came mid-operation', 'bad');
  return say('loses nothing', 'lost nothing', 'dim');
}
