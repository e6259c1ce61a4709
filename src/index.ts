// The library. Whatever is exported here has to keep working in every later release.

export type { EventType, MachineEvent } from './devices/events.js';
export {
  type CrashtestOptions,
  type FsckOptions,
  Machine,
  type MachineOptions,
  type RunOptions,
  type RunResult,
} from './library.js';
export type { CrashReport } from './tools/crashtest/report.js';
export type { FsckReport } from './tools/fsck/report.js';
export * from './user/api.js';
