import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { SUBCOMMANDS } from '../../src/cli/commands/index.js';
import { shellCommand } from '../../src/cli/commands/shell.js';
import { EVENT_TYPES } from '../../src/devices/events.js';
import { sys } from '../../src/user/index.js';
import { workspace } from '../support/command.js';
import { furnish } from '../support/docs.mjs';
import { ROOT } from '../support/paths.mjs';

const pagesIn = (folder) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `${folder}/${name}`);
const PAGES = ['README.md', ...pagesIn('docs'), ...pagesIn('images')];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');

/** In a `console` block, each `$` line is run and must print what follows it. `…` stands for a time. */
test.each(PAGES.filter((page) => read(page).includes('```console')))(
  'the examples in %s print what it shows',
  (page) => {
    const { folder, bash } = workspace();
    const prelude = furnish(folder, read(page));
    for (const [, block] of read(page).matchAll(/^```console\n(.*?)^```/gms)) {
      for (const [, command, expected] of block.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
        const printed = bash(prelude + command).stdout.replace(/ +$/gm, '');
        expect(expected.includes('… s') ? printed.replace(/[\d.]+ s\b/g, '… s') : printed, command).toBe(expected);
      }
    }
  },
);

test('every link leads to a file and a heading', () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replaceAll(' ', '-'));
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\(([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    }),
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('every event and every call is documented', () => {
  expect(EVENT_TYPES.filter((type) => !read('docs/command-line.md').includes(`\`${type}\``))).toEqual([]);
  expect(Object.keys(sys).filter((name) => !read('docs/programming.md').includes(`\`${name}(`))).toEqual([]);
});

test('each command has --help, and its examples run', () => {
  const { folder, bash } = workspace();
  const prelude = furnish(folder);
  for (const { name, examples } of [shellCommand, ...SUBCOMMANDS]) {
    expect(bash(`${prelude}xv6 ${name} --help`)).toMatchObject({
      stdout: expect.stringContaining(`Examples\n  ${examples[0][0]}\n`),
      status: 0,
    });
    // Those of grade take seconds, and those of check need real xv6. Both commands run elsewhere.
    for (const [line] of ['grade', 'check'].includes(name) ? [] : examples) {
      const expected = line.includes('--crash-after') ? 137 : Number(/--reorder|--no-log|xv6 diff/.test(line));
      expect(bash(prelude + line).status, line).toBe(expected);
    }
  }
});
