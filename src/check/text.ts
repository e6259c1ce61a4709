import { plural } from '../format/text.js';
import { wrap } from '../format/text-width.js';
import type { CheckReport, CheckResult, CheckStatus } from './report.js';

const WIDTH = 100;
const CALLS_SHOWN = 12;
const CHANGES_SHOWN = 8;

/** The notes, then each cause of failure once, and last a line for each group. */
export function describeCheck({ checks, undone, score, max }: CheckReport): string[] {
  const withStatus = (wanted: CheckStatus): CheckResult[] => checks.filter(({ status }) => status === wanted);
  const causes = withStatus('fail').filter(({ sameAs }) => sameAs === undefined);
  const groups = [...new Set(checks.map(({ group }) => group))];
  const width = Math.max(...groups.map(({ length }) => length));
  return [
    ...withStatus('note').flatMap(({ group, name, message, hint }) => [
      `note  ${group}: ${name}`,
      ...paragraph(`${message}. ${hint}`),
      '',
    ]),
    ...causes.flatMap((failure) =>
      describeFailure(
        failure,
        checks.filter(({ sameAs }) => sameAs === failure.name),
      ),
    ),
    ...undone.flatMap((reason) => [`${reason}, so what depends on them is skipped`, '']),
    ...groups.map((group) => `${group.padEnd(width)}  ${summary(checks.filter((each) => each.group === group))}`),
    ...(score === undefined ? [] : [`Score: ${score}/${max}`]),
  ];
}

function describeFailure(
  { group, name, calls, message, transaction, hint, open }: CheckResult,
  alike: readonly CheckResult[],
): string[] {
  const comments = calls.slice(
    0,
    Math.max(
      0,
      calls.findIndex((line) => !line.startsWith('//')),
    ),
  );
  const rest = calls.slice(comments.length);
  const shown =
    rest.length > CALLS_SHOWN
      ? [`// … ${plural(rest.length - CALLS_SHOWN, 'line')} before these`, ...rest.slice(-CALLS_SHOWN)]
      : rest;
  const changes = transaction && [
    ...transaction.slice(0, CHANGES_SHOWN),
    ...(transaction.length > CHANGES_SHOWN ? ['…'] : []),
  ];
  return [
    `FAIL  ${group}: ${name}`,
    ...(calls.length > 0 ? ['', ...[...comments, ...shown].map((line) => `      ${line}`)] : []),
    '',
    ...paragraph(`${message}.`),
    ...(changes
      ? [
          '  The transaction that went wrong:',
          ...changes.map((line) => `      ${line.length > WIDTH ? `${line.slice(0, WIDTH)}…` : line}`),
        ]
      : []),
    ...paragraph(hint),
    ...(alike.length > 0
      ? ['  The same cause fails:', ...alike.map((each) => `      ${each.group}: ${each.name}`)]
      : []),
    ...(open ? [`  To see its disk: ${open}`] : []),
    '',
  ];
}

function summary(checks: readonly CheckResult[]): string {
  const count = (wanted: CheckStatus): number => checks.filter(({ status }) => status === wanted).length;
  const verdict = (['fail', 'note', 'pass', 'skipped'] as const).find((status) => count(status) > 0) ?? 'skipped';
  const reasons = new Set(checks.filter(({ status }) => status === 'skipped').map(({ message }) => message));
  const parts = [
    count('fail') > 0 && `${count('fail')} failed`,
    count('pass') > 0 && `${count('pass')} passed`,
    count('note') > 0 && plural(count('note'), 'note'),
    count('skipped') > 0 && `${count('skipped')} skipped${reasons.size === 1 ? `: ${[...reasons][0]}` : ''}`,
  ];
  return `${(verdict === 'fail' ? 'FAIL' : verdict).padEnd(7)}  ${parts.filter(Boolean).join(', ')}`;
}

function paragraph(text: string): string[] {
  return wrap(text, WIDTH - 2).map((line) => `  ${line}`);
}
