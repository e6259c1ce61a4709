// The library's callers may write plain JavaScript, so nothing checks their options but this.

import { inspect } from 'node:util';
import { suggestion } from '../format/suggestion.js';

/** Throws if the value will not do. */
type Check = (name: string, value: unknown) => void;

function complaint(name: string, wanted: string, value: unknown): string {
  return `${name} must be ${wanted}, not ${inspect(value, { depth: 0, breakLength: Number.POSITIVE_INFINITY })}`;
}

function ofType(wanted: string, passes: (value: unknown) => boolean): Check {
  return (name, value) => {
    if (!passes(value)) throw new TypeError(complaint(name, wanted, value));
  };
}

export const TEXT = ofType('a string', (value) => typeof value === 'string');
export const SWITCH = ofType('true or false', (value) => typeof value === 'boolean');
export const FUNCTION = ofType('a function', (value) => typeof value === 'function');
export const BYTES = ofType(
  'a string or a Uint8Array',
  (value) => typeof value === 'string' || value instanceof Uint8Array,
);
export const PROGRAMS = ofType(
  'an array of programs, each with a main',
  (value) => Array.isArray(value) && value.every((program) => typeof program?.main === 'function'),
);

export const SECONDS: Check = (name, value) => {
  ofType('a number of seconds', (each) => typeof each === 'number')(name, value);
  if (!(Number(value) >= 0)) throw new RangeError(complaint(name, 'a number of seconds', value));
};

export function count(least: number, most?: number): Check {
  return (name, value) => {
    const wanted = `a whole number from ${least} ${most === undefined ? 'up' : `to ${most}`}`;
    ofType(wanted, (each) => typeof each === 'number')(name, value);
    const isInRange = Number(value) >= least && Number(value) <= (most ?? Number.POSITIVE_INFINITY);
    if (!(Number.isSafeInteger(value) && isInRange)) throw new RangeError(complaint(name, wanted, value));
  };
}

export function choice(choices: readonly string[]): Check {
  return (name, value) => {
    if (!choices.includes(value as string))
      throw new RangeError(`${name} must be one of ${choices.join(', ')}, not ${String(value)}`);
  };
}

/** Returns the options that are set. An unknown one only gets a warning, as a script may pass more than it needs to. */
export function checkOptions<Options extends object>(
  call: string,
  given: Options | undefined,
  checks: Readonly<Record<keyof Options, Check>>,
): Partial<Options> {
  if (given === undefined) return {};
  const known = Object.keys(checks) as (keyof Options & string)[];
  if (typeof given !== 'object' || given === null || Array.isArray(given))
    throw new TypeError(complaint(`the options of ${call}`, `an object, like { ${known[0]}: … }`, given));
  for (const key of Object.keys(given)) {
    if (!Object.hasOwn(checks, key))
      process.emitWarning(`${call} has no option ${key}${suggestion(key, known)}`, 'xv6-sim');
  }
  const set = known.filter((key) => given[key] !== undefined && given[key] !== null);
  for (const key of set) checks[key](key, given[key]);
  return Object.fromEntries(set.map((key) => [key, given[key]])) as Partial<Options>;
}
