// What each function of xv6's file system takes, releases and requires. These are facts about stock xv6, of every year.

/** The things that a call takes and must give back. The most harmful to keep comes first. */
export const RESOURCE_KINDS = [
  'operation',
  'buffer lock',
  'inode lock',
  'descriptor',
  'file reference',
  'inode reference',
  'buffer reference',
  'page',
] as const;
export type ResourceKind = (typeof RESOURCE_KINDS)[number];

export interface FunctionFacts {
  /** What its caller holds afterwards. That is its result if it `returns` a pointer, and otherwise its first argument. */
  readonly takes?: readonly ResourceKind[];
  readonly releases?: readonly ResourceKind[];
  /** What its caller must hold. A lock or a reference is that of its first argument. */
  readonly requires?: readonly ResourceKind[];
  /** A pointer is 0 if it fails. */
  readonly returns?: 'pointer' | 'number';
  /** It reads or writes the memory that its first two arguments point to. */
  readonly usesMemory?: true;
  /** Which of its arguments points to where it puts a result, counted from 0. */
  readonly fills?: number;
  /** Which inode of a path it finds. */
  readonly looksUp?: 'last' | 'parent';
  /** Whether solutions of the lab change it. Most functions are left alone. */
  readonly isChanged?: 'always' | 'seldom';
  /** When it panics or waits, the line that called it is the one to show. */
  readonly blamesCaller?: true;
  /** It changes the tables with a plain assignment, so there is nothing to learn inside it. */
  readonly isPrimitive?: true;
}

const [OP, BUFFER, LOCK, REFERENCE] = ['operation', 'buffer lock', 'inode lock', 'inode reference'] as const;
const [blamesCaller, isPrimitive, usesMemory] = [true, true, true] as const;

// biome-ignore format: a table
const FUNCTIONS: Readonly<Record<string, FunctionFacts>> = {
  begin_op:     { takes: [OP] },
  end_op:       { releases: [OP] },
  log_write:    { requires: [OP, BUFFER] },
  bget:         { takes: [BUFFER], returns: 'pointer' },
  bread:        { takes: [BUFFER], returns: 'pointer' },
  bwrite:       { requires: [BUFFER] },
  brelse:       { releases: [BUFFER] },
  bpin:         { takes: ['buffer reference'] },
  bunpin:       { releases: ['buffer reference'] },
  acquiresleep: { takes: [LOCK] },
  releasesleep: { releases: [LOCK] },
  kalloc:       { takes: ['page'], returns: 'pointer' },
  kfree:        { releases: ['page'] },

  bzero:        { blamesCaller },
  balloc:       { requires: [OP], returns: 'number', blamesCaller },
  bfree:        { requires: [OP], blamesCaller },
  ialloc:       { requires: [OP], takes: [REFERENCE], returns: 'pointer' },
  iget:         { takes: [REFERENCE], returns: 'pointer', blamesCaller, isPrimitive },
  idup:         { requires: [REFERENCE], takes: [REFERENCE], returns: 'pointer', isPrimitive },
  ilock:        { requires: [REFERENCE], takes: [LOCK], blamesCaller, isPrimitive },
  iunlock:      { releases: [LOCK], blamesCaller, isPrimitive },
  iput:         { requires: [OP, REFERENCE], releases: [REFERENCE] },
  iunlockput:   { requires: [OP], releases: [LOCK, REFERENCE], blamesCaller, isPrimitive },
  iupdate:      { requires: [OP, LOCK] },
  bmap:         { returns: 'number', isChanged: 'always' },
  itrunc:       { requires: [OP, LOCK], isChanged: 'always' },
  stati:        { requires: [LOCK] },
  readi:        { requires: [LOCK], returns: 'number', fills: 2, blamesCaller },
  writei:       { requires: [OP, LOCK], returns: 'number', blamesCaller },

  dirlookup:    { requires: [LOCK], takes: [REFERENCE], returns: 'pointer' },
  dirlink:      { requires: [OP, LOCK], returns: 'number' },
  namei:        { requires: [OP], takes: [REFERENCE], returns: 'pointer', looksUp: 'last', blamesCaller },
  nameiparent:  { requires: [OP], takes: [REFERENCE], returns: 'pointer', looksUp: 'parent', blamesCaller },
  // Some solutions call this themselves, to start from the link's directory.
  namex:        { requires: [OP], takes: [REFERENCE], returns: 'pointer', looksUp: 'last' },
  create:       { requires: [OP], takes: [LOCK, REFERENCE], returns: 'pointer', isChanged: 'seldom' },

  filealloc:    { takes: ['file reference'], returns: 'pointer', isPrimitive },
  filedup:      { takes: ['file reference'], returns: 'pointer', isPrimitive },
  fileclose:    { releases: ['file reference'] },
  fdalloc:      { takes: ['descriptor'], returns: 'number', isPrimitive },
  argint:       { fills: 1 },
  argstr:       { returns: 'number', fills: 1 },
  strlen:       { returns: 'number', usesMemory },
  strncmp:      { returns: 'number', usesMemory },
  strncpy:      { usesMemory },
  safestrcpy:   { usesMemory },
  memmove:      { usesMemory },
  memcpy:       { usesMemory },
  memset:       { usesMemory },

  // There is no more to say of these than that they are stock.
  ...Object.fromEntries(
    `readsb fsinit iinit ireclaim namecmp skipelem fileinit filestat fileread filewrite argfd isdirempty sys_dup sys_read
     sys_write sys_close sys_fstat sys_link sys_unlink sys_mkdir sys_mknod sys_chdir sys_exec sys_pipe exec kexec loadseg
     flags2perm`.split(/\s+/).map((name) => [name, {}]),
  ),
};

/** A function that is not in the table is the student's own. */
export function factsOf(name = ''): FunctionFacts {
  return Object.hasOwn(FUNCTIONS, name) ? FUNCTIONS[name] : { isChanged: 'always' };
}

export function functionsThat(test: (facts: FunctionFacts) => unknown): string[] {
  return Object.keys(FUNCTIONS).filter((name) => test(FUNCTIONS[name]));
}
