import { plural } from '../format/text.js';
import { widthOf, wrap } from '../format/text-width.js';
import { fileAndLine } from '../watch/call-stack.js';
import type { KernelSource } from './kernel-under-test.js';
import type { CheckReport, CheckResult, CheckStatus, LabelledLine } from './report.js';
import { SCENARIOS } from './scenarios/index.js';

const WIDTH = 100;
const CALLS_SHOWN = 12;
const CHANGES_SHOWN = 8;
/** A longer line of source has its label under it. */
const WIDEST_SOURCE = 56;

/** A failure or a note: what happened, the lines, the hint, and then how to make it happen again. */
export function describeResult(result: CheckResult, source: KernelSource): string[] {
  const { status, group, name, calls, message, transaction = [], hint, open } = result;
  const changes = [...transaction.slice(0, CHANGES_SHOWN), ...(transaction.length > CHANGES_SHOWN ? ['…'] : [])];
  const sections = [
    wrap(`${status === 'fail' ? 'FAIL' : status}  ${group}: ${message}`, WIDTH, '      '),
    ...quotedLines(result, source),
    paragraph(
      status === 'fail' && result.where?.length === 0 && hint.startsWith('Look in') && calls.length > 0
        ? `No line is known. ${hint}`
        : hint,
    ),
    [
      ...paragraph(`The check: ${name}`),
      ...lastCalls(calls).map((line) => `      ${line}`),
      ...(changes.length > 0 ? ['  The transaction that went wrong:'] : []),
      ...changes.map((line) => `      ${line.length > WIDTH ? `${line.slice(0, WIDTH)}…` : line}`),
      ...(open ? [`  To see its disk: ${open}`] : []),
    ],
  ];
  return sections.filter(({ length }) => length > 0).flatMap((section) => [...section, '']);
}

/** What follows the failures: the notes, and a line for each group. */
export function describeCheckSummary({ checks, undone, score, max }: CheckReport, source: KernelSource): string[] {
  const extraOf = ({ name }: CheckResult): string | undefined => SCENARIOS.find((each) => each.name === name)?.extra;
  const notes = checks.filter(({ status }) => status === 'note');
  const extras = notes.flatMap((note) => extraOf(note) ?? []);
  const repeats = checks.filter(({ sameAs }) => sameAs !== undefined).length;
  const groups = [...new Set(checks.map(({ group }) => group))];
  const width = Math.max(...groups.map(({ length }) => length));
  const remarks = [
    ...(extras.length > 0 ? [`note  optional, and not supported: ${extras.join(', ')}`] : []),
    ...(repeats > 0
      ? [`${plural(repeats, 'more check fails', 'more checks fail')} for a cause that is shown above`]
      : []),
    ...undone.map((reason) => `${reason}, so the checks that need them are skipped`),
  ];
  return [
    ...notes.filter((note) => !extraOf(note)).flatMap((note) => describeResult(note, source)),
    ...remarks,
    ...(remarks.length > 0 ? [''] : []),
    ...groups.map((group) => `${group.padEnd(width)}  ${tally(checks.filter((each) => each.group === group))}`),
    ...(score === undefined ? [] : [`Score: ${score}/${max}`]),
  ];
}

/** A section for each function, with its lines in the order of the file. */
export function quotedLines({ where = [], calledFrom = [] }: CheckResult, { sourceLine }: KernelSource): string[][] {
  const isTogether = (a: LabelledLine, b: LabelledLine): boolean => a.file === b.file && a.function === b.function;
  const heads = where.filter((place, i) => where.findIndex((other) => isTogether(other, place)) === i);
  return heads.map((head, i) => {
    const places = where.filter((place) => isTogether(place, head)).sort((a, b) => a.line - b.line);
    const texts = places.map(({ file, line }) => sourceLine(file, line) ?? '');
    const indent = Math.min(...texts.map((text) => text.length - text.trimStart().length));
    const code = texts.map((text) => text.slice(indent));
    const column = Math.max(0, ...code.map(widthOf).filter((width) => width <= WIDEST_SOURCE));
    const digits = String(places.at(-1)?.line).length;
    const caller = i === 0 && calledFrom.length > 0 ? `, called from ${calledFrom[0]}` : '';
    return [
      `  ${fileAndLine(head)}${head.function && `, in ${head.function}`}${caller}`,
      ...places.flatMap(({ line, what }, at) => {
        const quote = `    ${String(line || '?').padStart(digits)} | ${code[at]}`;
        const room = column - widthOf(code[at]);
        return room < 0
          ? [quote, `    ${' '.repeat(digits)} |     ^ ${what}`]
          : `${quote}${' '.repeat(room)}    ${what}`;
      }),
    ];
  });
}

/** The comments at the start describe the disk, so they stay. */
function lastCalls(calls: readonly string[]): string[] {
  const start = Math.max(
    0,
    calls.findIndex((line) => !line.startsWith('//')),
  );
  const hidden = calls.length - start - CALLS_SHOWN;
  return hidden > 1 ? calls.toSpliced(start, hidden, `// … ${hidden} lines before these`) : [...calls];
}

function tally(checks: readonly CheckResult[]): string {
  const count = (wanted: CheckStatus): number => checks.filter(({ status }) => status === wanted).length;
  const verdict = (['fail', 'note', 'pass', 'skipped'] as const).find((status) => count(status) > 0) ?? 'skipped';
  const reasons = new Set(checks.filter(({ status }) => status === 'skipped').map(({ message }) => message));
  const parts = [
    count('fail') > 0 && `${count('fail')} failed`,
    count('pass') > 0 && `${count('pass')} passed`,
    count('note') > 0 && plural(count('note'), 'note'),
    count('skipped') > 0 && `${count('skipped')} skipped: ${[...reasons].join('; ')}`,
  ];
  return `${(verdict === 'fail' ? 'FAIL' : verdict).padEnd(7)}  ${parts.filter(Boolean).join(', ')}`;
}

function paragraph(text: string): string[] {
  return text === '' ? [] : wrap(text, WIDTH - 2).map((line) => `  ${line}`);
}
