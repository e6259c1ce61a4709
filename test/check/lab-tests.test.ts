// `check --full`, with our machine in the place of the student's kernel.

import { expect, test } from 'vitest';
import { withLabTests } from '../../src/check/lab-tests.js';
import { contentOf } from '../../src/disk-tools/mkfs.js';
import { BlockAllocator } from '../../src/kernel/fs/bitmap.js';
import { O_CREATE, O_WRONLY } from '../../src/user/index.js';
import { inKernel } from '../support/machine.js';
import { ourKernel } from '../support/our-kernel.js';
import { plant } from '../support/plant.js';

/** `outputs` has what each line prints. Each also makes a file, and bigfile removes it. */
async function full(outputs, { undone = [], built = ['bigfile', 'symlinktest', 'usertests'] } = {}) {
  const folder = {
    async run(image, line) {
      inKernel(
        function* (sys) {
          const fd = yield* sys.open('f', O_CREATE | O_WRONLY);
          yield* sys.write(fd, 'x');
          yield* sys.close(fd);
          if (line === 'bigfile') yield* sys.unlink('f');
        },
        { image },
      );
      return { stop: { reason: 'halt', status: 0, message: '' }, output: outputs[line] };
    },
    programs: built.map((name) => ({ name, ...contentOf(Uint8Array.of(1)) })),
    otherFiles: [],
    gradeScript: "r.run_qemu(shell_script(['usertests -q']))",
  };
  const printed = [];
  const settings = { jobs: 2, onProgress() {}, onFailure: ({ name }) => printed.push(name) };
  const { checks, ...report } = await withLabTests({ ok: true, checks: [], undone }, folder, ourKernel(), settings);
  return {
    ...report,
    printed,
    checks: checks.map(({ name, status, message }) => `${status} ${name}${message && `: ${message}`}`),
  };
}

const PASSING = {
  bigfile: 'wrote 65803 blocks\nbigfile done; ok\n',
  symlinktest: 'test symlinks: ok\ntest concurrent symlinks: ok\n',
  'usertests -q': 'ALL TESTS PASSED\n',
};

test('each part earns its points by what it prints', async () => {
  expect(await full(PASSING)).toMatchObject({ ok: true, score: 99, max: 99, printed: [] });
  expect(await full({ ...PASSING, symlinktest: 'test symlinks: ok\nFAILURE\n' })).toMatchObject({
    ok: false,
    score: 79,
    printed: ['symlinktest: concurrent symlinks'],
    checks: expect.arrayContaining([
      'pass symlinktest: symlinks',
      'fail symlinktest: concurrent symlinks: symlinktest: concurrent symlinks should pass, but its last line was: FAILURE',
    ]),
  });
});

test('a test that passes but damages the disk keeps its points, and fails the check', async () => {
  plant(BlockAllocator, 'bfree', function* () {});
  expect(await full(PASSING)).toMatchObject({
    ok: false,
    score: 99,
    printed: ['the disk is consistent after bigfile'],
  });
});

test('a part is skipped if its exercise is not done or its program is not built', async () => {
  const { score, checks } = await full(PASSING, { undone: ['large files are not done yet'], built: ['usertests'] });
  expect(score).toBe(19);
  expect(checks.filter((line) => line.startsWith('skipped'))).toEqual([
    'skipped bigfile: large files are not done yet',
    'skipped symlinktest: symlinks: user/_symlinktest is not built: add it to UPROGS',
    'skipped symlinktest: concurrent symlinks: user/_symlinktest is not built: add it to UPROGS',
  ]);
});
