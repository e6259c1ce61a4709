// What stops the machine from inside. Any other exception in the kernel counts as a panic too.

/** The kernel broke one of its own rules. */
export class Panic extends Error {}

/** The disk holds something that a sound file system cannot. Going on would spread the damage. */
export class DiskDamage extends Error {}
