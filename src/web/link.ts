// What follows the # in the page's address.

import { LAYOUT_NAMES, type LayoutName } from '../format/layout.js';
import { suggestion } from '../format/suggestion.js';
import { quoted } from '../format/text.js';
import { LESSON_NAMES, type LessonName } from '../session/lessons.js';
import { SPEEDS, type Speed } from '../session/pace.js';

const NAMES = ['run', 'pause', 'cut', 'demo', 'seed', 'layout', 'speed', 'log'] as const;
const LONGEST_QUOTE = 40;

export interface PageLink {
  /** Each is one line, without its newline. */
  readonly run: readonly string[];
  readonly pause?: number;
  readonly cut?: number;
  readonly demo?: LessonName;
  readonly seed?: number;
  readonly layout?: LayoutName;
  readonly speed?: Speed;
  readonly log?: 'on' | 'off';
}

/** Throws an error whose message says what is wrong with it. */
export function parseLink(hash: string): PageLink {
  const parameters = new URLSearchParams(hash.replace(/^#/, ''));
  for (const name of parameters.keys()) {
    if (!NAMES.some((known) => known === name))
      throw new Error(`it has the unknown parameter ${quoted(name, LONGEST_QUOTE)}${suggestion(name, NAMES)}`);
    if (name !== 'run' && parameters.getAll(name).length > 1) throw new Error(`it has ${name} more than once`);
  }
  const read = <Value>(
    name: string,
    expected: string,
    parse: (text: string) => Value | undefined,
  ): Value | undefined => {
    const text = parameters.get(name);
    const value = text === null ? undefined : parse(text);
    if (text !== null && value === undefined)
      throw new Error(`${name} must be ${expected}, not ${quoted(text, LONGEST_QUOTE)}`);
    return value;
  };
  const count = (name: string): number | undefined =>
    read(name, 'a whole number', (text) => (/^\d+$/.test(text) && Number(text) < 2 ** 32 ? Number(text) : undefined));
  const choice = <Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined =>
    read(name, `one of ${choices.join(', ')}`, (text) => choices.find((each) => each === text));

  const link = {
    run: parameters.getAll('run').flatMap((text) => text.split(/\r\n?|\n/)),
    pause: count('pause'),
    cut: count('cut'),
    demo: choice('demo', LESSON_NAMES),
    seed: count('seed'),
    layout: choice('layout', LAYOUT_NAMES),
    speed: choice('speed', SPEEDS),
    log: choice('log', ['on', 'off']),
  };
  if (link.pause !== undefined && link.cut !== undefined) throw new Error('it has both pause and cut');
  const other = [...parameters.keys()].find((name) => name !== 'demo' && name !== 'speed');
  if (link.demo && other) throw new Error(`a demo has its own disk and lines, so it cannot be combined with ${other}`);
  return link;
}

export function addressOf(link: PageLink): string {
  const pairs = NAMES.flatMap((name) => [link[name] ?? []].flat().map((value) => [name, String(value)]));
  // With nothing after the #, the page would open the reader's own disk.
  return `${location.href.replace(/#.*/s, '')}#${new URLSearchParams(pairs.length > 0 ? pairs : [['seed', '0']])}`;
}
