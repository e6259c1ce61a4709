import type { ReactElement } from 'react';
import { plural } from '../../format/text.js';
import { wrap } from '../../format/text-width.js';
import { nameOfTransaction } from '../../watch/transaction.js';
import type { LogView, SlotView } from '../model/machine-view.js';
import { blockNumber, column, firstFitting, type Line, meaningColumn, type Span, safe, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

const STEPS = ['write-log', 'commit', 'install', 'clear'] as const;

interface Props extends Size {
  readonly view: LogView;
  /** For when the disk panel is not there to show it. */
  readonly showsLastWrite?: boolean;
}

export function LogPanel({ view, showsLastWrite, ...size }: Props): ReactElement {
  const { width, height } = inside(size);
  const { lastWrite } = view;
  const wrote = lastWrite && `wrote ${lastWrite.block}: `;
  const foot: Line[] = [
    ...(showsLastWrite && wrote && height > 7
      ? [
          [
            span(wrote, 'plain', { kind: 'place', place: `block:${lastWrite.block}` }),
            span(column(safe(lastWrite.meaning), width - wrote.length), 'accent'),
          ],
        ]
      : []),
    [verdict(view, width)],
  ];
  const room = height - foot.length;
  let body: Line[] = wrap('The log is off. Each change is written directly.', width).map((row) => [span(row)]);
  if (view.transaction) body = [phaseLine(view.transaction, width), ...slotLines(view, width, room - 1)];
  else if (view.enabled) body = [[span('no transaction yet', 'dim')]];
  return (
    <Panel
      {...size}
      title={titleOf(view, width)}
      lines={[...Array.from({ length: room }, (_, row) => body[row] ?? []), ...foot]}
      spoken={[...(view.transaction ? [[span(`phase: ${view.transaction.phase}`)], ...body.slice(1)] : body), ...foot]}
    />
  );
}

/** For a screen that has no room for the panel. */
export function logLine(view: LogView, width: number): Line {
  const { transaction, lastWrite } = view;
  const step = transaction && (transaction.phase === 'clear' ? 'done' : transaction.phase);
  const wrote = lastWrite && `wrote ${lastWrite.block}`;
  const outcome = verdict(view, Math.min(width - 1, 36));
  const leads = [
    [transaction ? nameOfTransaction(transaction) : 'log', step, wrote],
    ['log', step, wrote],
    ['log', step],
    [step],
    [],
  ].map(
    (parts) =>
      ` ${parts
        .filter(Boolean)
        .map((part) => `${part} · `)
        .join('')}`,
  );
  const target = { kind: 'place', place: 'log' } as const;
  return [span(firstFitting(width - outcome.text.length, ...leads), 'bold', target), outcome];
}

function titleOf({ enabled, transaction, operations, slots, capacity }: LogView, width: number): string {
  if (!transaction) return enabled ? 'log · empty' : 'log · off';
  const name = `log · ${nameOfTransaction(transaction)}`;
  if (transaction.shortfall === 'ignored') return `${name} · FAILED`;
  if (transaction.phase === 'clear') return `${name} · done`;
  const room = `${slots.length}/${capacity} slots`;
  if (operations === 0) return firstFitting(width, `${name} · ${room}`, name);
  const running = plural(operations, 'operation');
  return firstFitting(
    width,
    `${name} · ${running} · ${room}`,
    `${name} · ${running}`,
    `${name} · ${plural(operations, 'op')}`,
  );
}

function phaseLine({ phase, shortfall }: NonNullable<LogView['transaction']>, width: number): Line {
  if (shortfall === 'ignored')
    return [span(firstFitting(width, 'the kernel ignored a committed log', 'a committed log was ignored'), 'bad')];
  const current = phase === 'clear' ? STEPS.length : (STEPS as readonly string[]).indexOf(phase);
  const [space, gap] = width >= 41 ? [' ', '  '] : ['', ' '];
  return STEPS.map((name, step) => {
    const label = `${space}${name}${step < STEPS.length - 1 ? gap : ''}`;
    if (step === current) return span(`▶${label}`, 'active');
    return step < current ? span(`✓${label}`, 'good') : span(`·${label}`, 'dim');
  });
}

function slotLines(view: LogView, width: number, height: number): Line[] {
  const { slots } = view;
  // When they do not all fit, keep the latest write's in sight.
  const shown = Math.max(1, Math.min(slots.length, height - 1));
  const latest = slots.findIndex(({ isLatest }) => isLatest);
  const focus = view.transaction?.phase === 'open' ? slots.length - 1 : latest;
  const first = Math.max(0, Math.min(focus - (shown >> 1), slots.length - shown));
  const digits = Math.max('home'.length, ...slots.map(({ home }) => String(home ?? '').length));
  const stateWidth = width >= 44 ? 10 : 7;
  const room = width - digits - stateWidth - 7;

  const which = shown < slots.length ? ` (${shown} of ${slots.length})` : '';
  const heading = `slot ${'home'.padStart(digits)} ${column(`holds${which}`, room)} is now`;
  const lines = slots.slice(first, first + shown).map((slot): Line => {
    const { number, home, meaning = 'not known yet', absorbed, isLatest } = slot;
    const extra = absorbed > 0 ? ` +${absorbed}${width >= 52 ? ' absorbed' : ''}` : '';
    return [
      span(isLatest ? '▶' : ' ', 'active'),
      span(`${String(number).padStart(3)} `, 'plain', { kind: 'place', place: `block:${view.logStart + number}` }),
      home === undefined ? span('?'.padStart(digits)) : blockNumber(home, digits),
      span(' '),
      span(meaningColumn(meaning, room - extra.length), slot.meaning ? 'accent' : 'dim'),
      span(`${extra} `, 'dim'),
      slotState(view, slot, stateWidth),
    ];
  });
  return height > 1 ? [[span(heading, 'dim')], ...lines] : lines;
}

function slotState({ transaction, isPowerOff }: LogView, { state }: SlotView, width: number): Span {
  switch (state) {
    case 'in memory':
      return isPowerOff ? span('lost', 'bad') : span(firstFitting(width, state, 'cached'));
    case 'writing':
      return span(state, 'active');
    case 'in the log':
      if (transaction?.shortfall === 'ignored') return span('ignored', 'bad');
      return span(firstFitting(width, state, 'in log'));
    case 'installed':
      return span(firstFitting(width, transaction?.kind === 'recovery' ? 'replayed' : state, 'home'), 'good');
  }
}

export function verdict({ fate, isPowerOff }: LogView, width: number): Span {
  const [long, short] = isPowerOff ? ['the power cut', 'the cut'] : ['a power cut now', 'a cut now'];
  const say = (present: string, past: string, style: Span['style']): Span => {
    const ending = isPowerOff ? past : present;
    return span(firstFitting(width, `${long} ${ending}`, `${short} ${ending}`), style);
  };
  if (fate === 'kept') return say('KEEPS this transaction', 'KEPT this transaction', 'good');
  if (fate === 'lost') return say('LOSES this transaction', 'LOST this transaction', 'bad');
  if (fate === 'ignored') return span('the header still lists them', 'bad');
  if (fate === 'unprotected') return say('may DAMAGE the disk', 'interrupted an operation', 'bad');
  return say('loses nothing', 'lost nothing', 'dim');
}
