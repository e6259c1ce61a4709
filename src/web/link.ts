// What follows the # in the page's address.

import { LAYOUT_NAMES, type LayoutName } from '../format/layout.js';
import { suggestion } from '../format/suggestion.js';
import { quoted } from '../format/text.js';
import { LESSON_NAMES, type LessonName } from '../session/lessons.js';
import { SPEEDS, type Speed } from '../session/pace.js';

/** These belong to the boot that they are in. `boot` starts the next. */
const OF_A_BOOT = ['run', 'pause', 'cut', 'bootcut'] as const;
const OF_THE_LINK = ['back', 'show', 'demo', 'seed', 'layout', 'speed', 'log', 'embed'] as const;
const NAMES = [...OF_A_BOOT, 'boot', ...OF_THE_LINK];
const LONGEST_QUOTE = 40;

export interface BootPlan {
  /** Each is one line, without its newline. */
  readonly run: readonly string[];
  /** These two count writes from the end of boot. */
  readonly pause?: number;
  readonly cut?: number;
  /** These two count them from power-on, and are for the recovery. */
  readonly bootPause?: number;
  readonly bootcut?: number;
}

export interface PageLink {
  /** At least one. */
  readonly boots: readonly BootPlan[];
  readonly back?: number;
  readonly show?: string;
  readonly demo?: LessonName;
  readonly seed?: number;
  readonly layout?: LayoutName;
  readonly speed?: Speed;
  readonly log?: 'on' | 'off';
  readonly embed?: '0' | '1';
}

export const NO_LINK: PageLink = { boots: [{ run: [] }] };

function parametersOf(hash: string): URLSearchParams {
  return new URLSearchParams(hash.replace(/^#/, ''));
}

/** This holds even for a link that has a mistake. */
export function asksForEmbedding(hash: string): boolean {
  return parametersOf(hash).get('embed') === '1';
}

/** Throws an error whose message says what is wrong with it. */
export function parseLink(hash: string): PageLink {
  const all = parametersOf(hash);
  const boots = [new URLSearchParams()];
  for (const [name, value] of all) {
    if (!NAMES.includes(name))
      throw new Error(`it has the unknown parameter ${quoted(name, LONGEST_QUOTE)}${suggestion(name, NAMES)}`);
    if (name === 'boot') boots.push(new URLSearchParams());
    if (name !== 'boot' || value !== '') boots[boots.length - 1].append(name, value);
  }
  const link = {
    boots: boots.map((parameters) => parseBoot(parameters, boots.length > 1 ? ' in one boot' : '')),
    back: count(all, 'back'),
    show: read(all, 'show', 'a place on the disk, such as /README, inode:1 or log', (text) => text || undefined),
    demo: choice(all, 'demo', LESSON_NAMES),
    seed: count(all, 'seed'),
    layout: choice(all, 'layout', LAYOUT_NAMES),
    speed: choice(all, 'speed', SPEEDS),
    log: choice(all, 'log', ['on', 'off']),
    embed: choice(all, 'embed', ['0', '1']),
  };
  const other = [...all.keys()].find((name) => !['demo', 'speed', 'embed'].includes(name));
  if (link.demo && other) throw new Error(`a demo has its own disk and lines, so it cannot be combined with ${other}`);
  return link;
}

function parseBoot(parameters: URLSearchParams, where: string): BootPlan {
  const plan = {
    run: parameters.getAll('run').flatMap((text) => text.split(/\r\n?|\n/)),
    pause: count(parameters, 'pause', where),
    cut: count(parameters, 'cut', where),
    bootPause: count(parameters, 'boot'),
    bootcut: count(parameters, 'bootcut', where),
  };
  const [first, second] = (['pause', 'cut', 'bootcut'] as const).filter((name) => plan[name] !== undefined);
  if (second) throw new Error(`it has both ${first} and ${second}${where}`);
  return plan;
}

function read<Value>(
  parameters: URLSearchParams,
  name: string,
  expected: string,
  parse: (text: string) => Value | undefined,
  where = '',
): Value | undefined {
  const [text, again] = parameters.getAll(name);
  if (again !== undefined) throw new Error(`it has ${name} more than once${where}`);
  const value = text === undefined ? undefined : parse(text);
  if (text !== undefined && value === undefined)
    throw new Error(`${name} must be ${expected}, not ${quoted(text, LONGEST_QUOTE)}`);
  return value;
}

function count(parameters: URLSearchParams, name: string, where?: string): number | undefined {
  const parse = (text: string): number | undefined =>
    /^\d+$/.test(text) && Number(text) < 2 ** 32 ? Number(text) : undefined;
  return read(parameters, name, 'a whole number', parse, where);
}

function choice<Choice extends string>(
  parameters: URLSearchParams,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  return read(parameters, name, `one of ${choices.join(', ')}`, (text) => choices.find((each) => each === text));
}

export function addressOf(link: PageLink): string {
  const written = (name: string, value: string | number | readonly string[] | undefined): string[] =>
    [value ?? []].flat().map((each) => String(new URLSearchParams([[name, String(each)]])));
  const parts = [
    ...link.boots.flatMap((plan, i) => [
      ...(i === 0 ? [] : plan.bootPause === undefined ? ['boot'] : written('boot', plan.bootPause)),
      ...OF_A_BOOT.flatMap((name) => written(name, plan[name])),
    ]),
    ...OF_THE_LINK.flatMap((name) => written(name, link[name])),
  ];
  // With nothing after the #, the page would open the reader's own disk.
  return `${location.href.replace(/#.*/s, '')}#${parts.join('&') || 'seed=0'}`;
}
