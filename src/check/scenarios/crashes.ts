import { tryPoints } from '../../crashtest/points.js';
import { learnRecordedTimeline, Playback } from '../../crashtest/recording.js';
import { choosePoints } from '../../crashtest/timeline.js';
import { T_SYMLINK } from '../../format/inode.js';
import { O_NOFOLLOW, O_RDWR, O_TRUNC } from '../../kernel/abi.js';
import { CAUSES } from '../causes.js';
import { ScenarioFailure } from '../failure.js';
import type { Scenario } from '../scenario.js';
import type { ScenarioRun } from '../scenario-run.js';
import { intoSecondEntry } from './grow.js';
import { A, B, TARGET, WITH_LINKS } from './links.js';
import { oneLink } from './symlinks.js';
import { truncateLarge, unlinkLarge } from './truncate.js';

/** The call that has just been made must be all or nothing. */
function inOneTransaction(k: ScenarioRun): void {
  const { text, transactions } = k.disk.call;
  if (transactions.length > 1)
    k.fail(`${text} should be one transaction`, `it made ${transactions.length}`, CAUSES.split);
}

/** Judges a cut after each write that the scenario has made, and during each recovery from it. */
function cutEverywhere(k: ScenarioRun): void {
  const recording = k.disk.recording();
  const { timeline } = learnRecordedTimeline(recording);
  const { failures } = tryPoints(
    new Playback(recording),
    recording.start.volume,
    timeline,
    choosePoints(timeline, undefined),
    { torn: true },
  );
  for (const { afterWrite, faults, changes } of failures) {
    const fault = faults.find((each) => !k.disk.isExcused(each));
    if (fault)
      throw new ScenarioFailure(
        `a power cut after write ${afterWrite} should leave a consistent disk, but ${fault.message}`,
        { cause: CAUSES.crash, transaction: changes },
      );
  }
}

export const CRASHES: readonly Scenario[] = [
  {
    group: 'crashes',
    name: 'a cut at any write of growing across a boundary',
    needs: ['large files'],
    after: [intoSecondEntry],
    disk: ({ indirect, doubly, secondEntry }) => ({
      files: { '/f': indirect - 1, '/g': doubly - 1, '/h': secondEntry - 1 },
    }),
    async run(k, { indirect, doubly, secondEntry }) {
      for (const [path, size] of Object.entries({ '/f': indirect - 1, '/g': doubly - 1, '/h': secondEntry - 1 })) {
        await k.write(await k.openAtEnd(path, O_RDWR, size), path, size, 2);
        inOneTransaction(k);
      }
      cutEverywhere(k);
    },
  },
  {
    group: 'crashes',
    name: 'a cut at any write of freeing a large file',
    needs: ['large files'],
    after: [unlinkLarge, truncateLarge],
    disk: ({ secondEntry }) => ({ files: { '/f': secondEntry + 1, '/g': secondEntry + 1 } }),
    async run(k) {
      // Freeing may take several transactions, so long as each leaves a consistent disk.
      await k.must('unlink', '/f');
      await k.must('open', '/g', O_RDWR | O_TRUNC);
      cutEverywhere(k);
    },
  },
  {
    ...WITH_LINKS,
    group: 'crashes',
    name: 'a cut at any write of making, linking and removing a link',
    after: [oneLink],
    async run(k) {
      for (const [name, ...args] of [
        ['symlink', TARGET, A],
        ['link', A, B],
        ['unlink', A],
        ['unlink', B],
      ] as const) {
        await k.must(name, ...args);
        inOneTransaction(k);
      }
      cutEverywhere(k);
    },
  },
  {
    ...WITH_LINKS,
    group: 'crashes',
    name: "the kernel's own recovery brings back a link that was only in the log",
    after: [oneLink],
    async run(k) {
      k.disk.losesPowerAtCommitPoint = true;
      await k.must('symlink', TARGET, A);
      k.comment('no write after the commit point of that call reaches the disk');
      await k.reboot();
      if (!k.onDisk(A))
        throw new ScenarioFailure(`${A} should be on the disk after the reboot, but it is not`, {
          cause: CAUSES.recovery,
        });
      await k.opensAs(A, O_NOFOLLOW, T_SYMLINK);
    },
  },
];
