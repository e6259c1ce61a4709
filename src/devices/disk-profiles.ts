// How long a request takes, in simulated microseconds.

export const DISK_PROFILE_NAMES = ['ssd', 'hdd', 'ram'] as const;
export type DiskProfileName = (typeof DISK_PROFILE_NAMES)[number];

export interface DiskAccess {
  readonly block: number;
  readonly writing: boolean;
}

/** `head` is the block of the request before, and `now` is when this one starts. */
export type DiskProfile = (access: DiskAccess, head: number, now: number) => number;

const BLOCKS_PER_TRACK = 256;
const TIME_PER_BLOCK = 32;
/** About 7,300 turns a minute. */
const TIME_PER_TURN = BLOCKS_PER_TRACK * TIME_PER_BLOCK;
const SETTLE_TIME = 800;
/** The arm speeds up and brakes, so a seek grows with the square root of its distance. */
const TIME_PER_ROOT_TRACK = 250;

function spinningDisk({ block }: DiskAccess, head: number, now: number): number {
  const tracks = Math.abs(Math.floor(block / BLOCKS_PER_TRACK) - Math.floor(head / BLOCKS_PER_TRACK));
  const seek = tracks === 0 ? 0 : SETTLE_TIME + Math.round(TIME_PER_ROOT_TRACK * Math.sqrt(tracks));
  const angleOfBlock = (block % BLOCKS_PER_TRACK) * TIME_PER_BLOCK;
  const angleOfHead = (now + seek) % TIME_PER_TURN;
  const rotation = (angleOfBlock - angleOfHead + TIME_PER_TURN) % TIME_PER_TURN;
  return seek + rotation + TIME_PER_BLOCK;
}

export const DISK_PROFILES: Readonly<Record<DiskProfileName, DiskProfile>> = {
  ssd: ({ writing }) => (writing ? 120 : 80),
  hdd: spinningDisk,
  ram: () => 1,
};
