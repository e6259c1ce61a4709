// The library. Whatever is exported here has to keep working in every later release.

export type { CrashReport } from './crashtest/report.js';
export type { EventType, MachineEvent } from './devices/events.js';
export type { FsckReport } from './disk-tools/fsck/report.js';
export {
  type CrashtestOptions,
  type FsckOptions,
  Machine,
  type MachineOptions,
  type RunOptions,
  type RunResult,
} from './library.js';
export * from './user/api.js';
