// Runs workloads from one start, and judges the crash points of each one's last operation.
// The machine is deterministic, so the earlier points are those of a shorter workload, byte for byte.

import { MemoryStore } from '../../devices/memory-store.js';
import { type ExpectedFiles, filesOf } from '../../disk-tools/file-state.js';
import { scratchImage } from '../../disk-tools/mkfs.js';
import { sameBytes } from '../../format/bytes.js';
import { DiskReader } from '../../format/disk-reader.js';
import type { LayoutName } from '../../format/layout.js';
import type { Image } from '../../format/volume.js';
import { runToEnd, scriptedMachine } from '../../machine/run-script.js';
import { type Call, defineProgram, type Sys } from '../../user/index.js';
import { LogTracker } from '../../watch/log-tracker.js';
import { ContentHashes } from '../content-hashes.js';
import { copyFrom } from '../copies.js';
import { cutAtEachPoint } from '../cuts.js';
import { type Expectation, findFailures } from '../failures.js';
import { CrashJudge, type JudgeSettings } from '../judge.js';
import { runRecorded } from '../recorder.js';
import type { CrashFault } from '../report.js';
import type { PendingWrite, WriteStream } from '../run.js';
import { samplePoints } from '../timeline.js';
import type { FileModel } from './model.js';
import { letterAt, lineOf, type WorkloadOperation } from './operations.js';
import type { StartingDisk } from './plan.js';
import { merge, NOTHING, type SweepFailure, type SweepReport } from './report.js';

/** A workload with more crash points than this is sampled. */
const [MAX_POINTS, SAMPLE_SIZE] = [2000, 40];

export interface SweepSettings extends JudgeSettings {
  readonly layout: LayoutName;
  readonly log?: boolean;
}

interface WorkloadRun {
  readonly writes: readonly PendingWrite[];
  /** How many writes came before the last operation, and before it had returned. */
  readonly began: number;
  readonly returned: number;
  /** Why the machine stopped, if not because it was done. */
  readonly complaint: string;
}

export class WorkloadRunner {
  private readonly image: Image;
  /** The judge's disk. It is wound back to the image after each family. */
  private readonly disk: MemoryStore;
  private readonly hashes: ContentHashes;
  /** The programs and the like, which no operation may touch. */
  private readonly bystanders: ExpectedFiles;

  constructor(
    private readonly start: StartingDisk,
    private readonly settings: SweepSettings,
  ) {
    this.image = scratchImage({ layout: settings.layout });
    // A kernel that gets even this wrong fails every workload, since the model holds what it should have made.
    runToEnd(scriptedMachine(this.image, start.setup));
    this.disk = MemoryStore.over(this.image.store);
    this.hashes = ContentHashes.of(this.disk);
    const modelled = new Map(start.model.files());
    const files = filesOf(new DiskReader(this.image.store, this.image.volume));
    this.bystanders = new Map([...files].filter(([path]) => !modelled.has(path)));
  }

  tryFamily(indexes: readonly number[]): SweepReport {
    const prefix = indexes.map((index) => this.start.operations[index]);
    const model = prefix.reduce((sofar, operation, place) => operation.apply(sofar, letterAt(place)), this.start.model);
    const before = this.filesOf(model);
    const judge = new CrashJudge(this.disk, this.image.volume, this.settings, this.hashes);
    let report = NOTHING;
    let undoPrefix: PendingWrite[] | undefined;
    for (const last of this.start.operations) {
      const run = this.run([...prefix, last]);
      undoPrefix ??= run.writes.slice(0, run.began).map((write, i) => this.land(judge, write, i + 1));
      const next = last.apply(model, letterAt(prefix.length));
      const { points, untriedPoints, failures } = this.judgeRun(
        judge,
        run,
        before,
        next === model ? before : this.filesOf(next),
      );
      const { setup } = this.start;
      report = merge(report, {
        workloads: 1,
        points,
        skippedPoints: run.writes.length + 1 - points - untriedPoints,
        sampledWorkloads: untriedPoints > 0 ? 1 : 0,
        untriedPoints,
        failingWorkloads: failures.length > 0 ? 1 : 0,
        failures: failures.map((failure) => ({ workload: lineOf([...prefix, last]), setup, ...failure })),
      });
    }
    for (const write of undoPrefix?.reverse() ?? []) this.land(judge, write, 0);
    return merge(report, { cuts: judge.cuts });
  }

  /** The writes of the operations, counted from the end of boot. */
  run(operations: readonly WorkloadOperation[]): WorkloadRun {
    let writes: PendingWrite[] = [];
    let [began, returned] = [0, Number.POSITIVE_INFINITY];
    const onProgress = (done: number): void => {
      if (done === 0) writes = [];
      if (done < operations.length) began = writes.length;
      else returned = writes.length;
    };
    const init = defineProgram({ name: 'init', main: (sys) => perform(sys, operations, onProgress) });
    const { log, barriers } = this.settings;
    const copy = { ...this.image, store: MemoryStore.over(this.image.store) };
    const complaint = runRecorded(copy, { init, log, barriers }, { onWrite: (write) => writes.push(write) });
    return { writes, began, returned: Math.min(returned, writes.length), complaint };
  }

  private judgeRun(
    judge: CrashJudge,
    { writes, began, returned, complaint }: WorkloadRun,
    before: ExpectedFiles,
    after: ExpectedFiles,
  ): { points: number; untriedPoints: number; failures: Omit<SweepFailure, 'workload' | 'setup'>[] } {
    const failures: Omit<SweepFailure, 'workload' | 'setup'>[] = [];
    if (returned === began && after === before && !complaint) return { points: 0, untriedPoints: 0, failures };
    const log = new LogTracker(this.disk, this.image.volume.superblock);
    const { cache } = judge;
    const stream = new UndoableWrites(this.disk, writes, began);
    // With no write of its own, the operation is judged on the disk that it found.
    const first = returned === began ? began : began + 1;
    const total = writes.length + 1 - first;
    // Without the log, freeing the largest file is a write for each of its blocks.
    const sample = total > MAX_POINTS ? new Set(samplePoints(total, SAMPLE_SIZE, 0, [0, total - 1])) : undefined;
    const isChosen = (point: number): boolean => sample?.has(point - first) ?? true;
    const plan = { cutsAtStart: first === began, torn: this.settings.torn, isChosen, mayRepeatDisks: () => true };
    let hasCommitted = false;
    for (const { afterWrite: number, write, results } of cutAtEachPoint(stream, judge, plan)) {
      hasCommitted ||= write !== undefined && log.write(write.block, write.data) === 'commit';
      if (!results) continue;
      const known: CrashFault[] = number === returned && after === before ? this.unexpectedChanges(stream.undo) : [];
      if (complaint && number === writes.length)
        known.push({ kind: 'run', message: `the kernel stopped: ${complaint}` });
      let expectation: Expectation = hasCommitted ? { files: after, orElse: before } : { files: before };
      if (number >= returned) expectation = { files: after };
      if (this.settings.log === false) expectation = {};
      for (const failure of findFailures(results, { ...expectation, known }))
        failures.push({ afterWrite: number, block: writes[number - 1]?.block, ...failure });
    }
    for (const write of stream.undo.reverse()) this.land(judge, write, 0);
    judge.cache = cache;
    const points = sample?.size ?? total;
    return { points, untriedPoints: total - points, failures };
  }

  /** Longer workloads are skipped on the strength of there being none. */
  private unexpectedChanges(undo: readonly PendingWrite[]): CrashFault[] {
    const { inodeStart } = this.image.volume.superblock;
    return undo
      .filter(({ block }, i) => block >= inodeStart && undo.findIndex((other) => other.block === block) === i)
      .filter(({ block, data }) => !sameBytes(copyFrom(this.disk, block), data))
      .map(({ block }) => ({
        kind: 'files',
        block,
        message: `block ${block} has changed, but the operation should change nothing`,
      }));
  }

  /** Returns the write that undoes it. */
  private land(judge: CrashJudge, write: PendingWrite, number: number): PendingWrite {
    const undo = { block: write.block, data: copyFrom(this.disk, write.block) };
    judge.beforeWrite(write, number, true);
    this.disk.write(write.block, write.data);
    return undo;
  }

  private filesOf(model: FileModel): ExpectedFiles {
    return new Map([...this.bystanders, ...model.files()]);
  }
}

/** The writes of a run from some point on. Each that lands leaves the write that takes it back. */
class UndoableWrites implements WriteStream {
  readonly undo: PendingWrite[] = [];

  constructor(
    private readonly disk: MemoryStore,
    private readonly all: readonly PendingWrite[],
    public writes: number,
  ) {}

  nextWrite(): PendingWrite | undefined {
    return this.writes < this.all.length ? this.all[this.writes++] : undefined;
  }

  land(): void {
    const { block, data } = this.all[this.writes - 1];
    this.undo.push({ block, data: copyFrom(this.disk, block) });
    this.disk.write(block, data);
  }
}

function* perform(sys: Sys, operations: readonly WorkloadOperation[], onProgress: (done: number) => void): Call<void> {
  const held: number[] = [];
  onProgress(0);
  for (const [place, operation] of operations.entries()) {
    yield* operation.run(sys, letterAt(place), held);
    onProgress(place + 1);
  }
  for (const fd of held.reverse()) yield* sys.close(fd);
  yield* sys.halt(0);
}
