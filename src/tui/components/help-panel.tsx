import type { ReactElement } from 'react';
import { type Line, span } from '../text.js';
import { Panel, type Size } from './canvas.js';

const KEYS = [
  ['^S F5', 'pause and resume'],
  ['^N F6', 'run until one more disk write is done, then pause'],
  ['^T F7', 'next speed: auto, slow, real, max'],
  ['^O F2', 'next view: processes, buffer cache, block map'],
  ['^X F9', 'cut the power; Enter then boots again'],
  ['^G F1', 'this help'],
  ['^Q F10', 'quit; so does ^D at an empty prompt'],
  ['^C', 'kill the foreground job'],
  ['^P', 'list the processes'],
  ['PgUp PgDn', 'scroll the console'],
  ['Tab ↑ ↓', 'complete a name; go through the history'],
  ['^A ^E', 'start and end of the line; ^U ^K ^W cut, ^L clears'],
];

const ADVICE = [
  '',
  'To watch a transaction: ^S, type echo hi > x, Enter, then ^N for each write.',
  'In the log, +N counts further changes that a block absorbed.',
  'Under the disk map, r and w mark the latest reads and writes.',
  'The command help lists the programs.',
];

export function HelpPanel(size: Size): ReactElement {
  const keys = KEYS.map(([key, action]): Line => [span(key.padEnd(11), 'bold'), span(action)]);
  return <Panel {...size} title="help · any key closes it" lines={[...keys, ...ADVICE.map((line) => [span(line)])]} />;
}
