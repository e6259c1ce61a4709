import { plural } from '../format/text.js';
import { POWER_CUT_STATUS } from '../watch/log-state.js';
import type { CrashFailure, CrashOutcome, CrashPoint, CrashReport } from './report.js';

/** A longer timeline gets a character for each point, not a line. */
const MAX_TABLE_ROWS = 150;
const STRIP_WIDTH = 64;
const MAX_FAILURES_SHOWN = 10;
const MAX_FAULTS_SHOWN = 5;

export const OUTCOME_SYMBOLS: Readonly<Record<CrashOutcome, string>> = {
  'rolls back': '<',
  'rolls forward': '>',
  clean: '.',
  damages: 'X',
};

/** `reproduce` gives the commands that leave the disk of a failure. */
export function describeCrashtest(report: CrashReport, reproduce: (failure: CrashFailure) => string): string[] {
  const { timeline, failures } = report;
  if (report.writes === 0 && failures.length === 0) return summary(report);
  const hidden = failures.length - MAX_FAILURES_SHOWN;
  return [
    ...(report.writes > 0 ? [...(timeline.length <= MAX_TABLE_ROWS ? table(timeline) : strip(timeline)), ''] : []),
    ...failures
      .slice(0, MAX_FAILURES_SHOWN)
      .flatMap((failure) => describeFailure(failure, reproduce(failure), timeline)),
    ...(hidden > 0 ? [`… and ${plural(hidden, 'more failure')}; --json lists them all`, ''] : []),
    ...summary(report),
  ];
}

function table(timeline: readonly CrashPoint[]): string[] {
  const width = Math.max(...timeline.map(({ meaning }) => meaning.length));
  const row = (write: unknown, block: unknown, meaning: string, outcome: string): string =>
    `${String(write).padStart(6)} ${String(block).padStart(6)}  ${meaning.padEnd(width)}  ${outcome}`;
  const wording = {
    'rolls back': 'rolls back',
    'rolls forward': 'rolls forward',
    clean: 'is clean',
    damages: 'DAMAGES the disk',
  };
  return [
    row('write', 'block', 'what', 'a cut after it'),
    ...timeline.map(({ afterWrite, block = '', meaning, outcome }) =>
      row(afterWrite, block, meaning, wording[outcome]),
    ),
  ];
}

function strip(timeline: readonly CrashPoint[]): string[] {
  const lines = [
    `  write  a cut after it:  ${Object.entries(OUTCOME_SYMBOLS)
      .map(([outcome, symbol]) => `${symbol} ${outcome}`)
      .join('   ')}`,
  ];
  for (let start = 0; start < timeline.length; start += STRIP_WIDTH) {
    const row = timeline.slice(start, start + STRIP_WIDTH);
    lines.push(
      `${String(row[0].afterWrite).padStart(7)}  ${row.map(({ outcome }) => OUTCOME_SYMBOLS[outcome]).join('')}`,
    );
  }
  return lines;
}

export function describeFailure(
  { afterWrite, block, torn, recoveryWrite, lost, ownRecovery, faults, changes = [] }: CrashFailure,
  commands: string,
  timeline: readonly CrashPoint[] = [],
): string[] {
  if (faults[0].kind === 'open-transaction') return [...faults[0].message.split('\n'), `to reproduce: ${commands}`, ''];
  const cut = afterWrite === 0 ? 'before the first write' : `after write ${afterWrite} (block ${block})`;
  const again = recoveryWrite === undefined ? '' : `, and again after write ${recoveryWrite} of recovery`;
  const losses = lost?.map(({ write, block: home }) => {
    const meaning = again ? undefined : timeline.find((point) => point.afterWrite === write)?.meaning;
    return `${again ? 'its ' : ''}write ${write} (${meaning ?? `block ${home}`})`;
  });
  const hidden = faults.length - MAX_FAULTS_SHOWN;
  return [
    `a cut ${cut}${again}${losses ? `, in which the disk loses ${losses.join(' and ')}` : ''}${torn ? ', with a torn write' : ''}${ownRecovery ? ', recovered by your kernel' : ''}:`,
    ...faults.slice(0, MAX_FAULTS_SHOWN).map(({ message }) => `  ${message}`),
    ...(hidden > 0 ? [`  … and ${hidden} more`] : []),
    `  to reproduce: ${commands}`,
    ...changes.map((line, i) => (i === 0 ? `  during: ${line}` : `  ${line}`)),
    '',
  ];
}

function summary({
  writes,
  points,
  cuts,
  sampled,
  status,
  timeline,
  flushes,
  ownBoots,
  failures,
  notes = [],
}: CrashReport): string[] {
  const damaged = timeline.filter(({ outcome }) => outcome === 'damages').length;
  const tried = `${plural(writes, 'write')}, ${plural(points, 'crash point')}${sampled ? ' sampled' : ''} (${plural(cuts, 'cut')} in all)`;
  let verdict = `${tried}: ${damaged} ${damaged === 1 ? 'damages' : 'damage'} the disk`;
  if (damaged === 0)
    verdict = writes > 0 ? `${tried}: every one recovers` : 'nothing was tested: the line did not write to the disk';
  if (failures.some(({ faults }) => faults.some(({ kind }) => kind === 'open-transaction')))
    verdict = `${tried}: FAILED, because the line ended with a transaction still open`;
  return [
    ...notes.map((note) => `note: ${note}`),
    ...(ownBoots === undefined || writes === 0
      ? []
      : [`the built-in kernel was booted after every cut, and your kernel on ${ownBoots} of those disks`]),
    ...(flushes ? [`the kernel made ${plural(flushes, 'flush', 'flushes')}`] : []),
    ...(status === undefined ? [`the line did not end, so only its first ${writes} writes were tested`] : []),
    ...(status === POWER_CUT_STATUS
      ? [`the run ends in a power cut of its own, so only its first ${writes} writes were tested`]
      : []),
    ...(status && status !== POWER_CUT_STATUS ? [`the line ends with status ${status} even without a cut`] : []),
    verdict,
  ];
}
