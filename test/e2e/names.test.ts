import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/paths.mjs';

test('no two modules export the same name', () => {
  const names = ['src', 'programs']
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(ROOT, folder, file)))
    .filter((path) => /\.tsx?$/.test(path))
    .flatMap(
      (path) =>
        readFileSync(path, 'utf8').match(
          /(?<=^export (abstract |async )?(class|interface|type|function\*?|const) )\w+/gm,
        ) ?? [],
    );
  expect(names.length).toBeGreaterThan(500);
  expect(names.filter((name, i) => names.indexOf(name) !== i)).toEqual([]);
});
