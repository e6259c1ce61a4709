// Which block map a kernel has. Its headers say how many blocks are direct and how many there are in all.

import { ADDRESSES_PER_INODE, blocksUnder, LAYOUTS, type LayoutName, LEVEL_NAMES } from '../../format/layout.js';

/** A size is 32 bits, so a kernel with three levels may stop here. */
const LARGEST_BY_SIZE = 2 ** 22 - 1;

/** One that we can check, or else how it differs from the lab's. */
export function blockMapOf(NDIRECT: number, MAXFILE: number): { layout: LayoutName } | { difference: string } {
  const counts = addressesByLevel(NDIRECT, MAXFILE);
  const known = Object.values(LAYOUTS).find(({ slots }) =>
    counts?.every((count, level) => slots.filter((slot) => slot.level === level).length === count),
  );
  if (known) return { layout: known.name };
  const lab = 'the lab has 11 direct, 1 indirect and 1 doubly indirect';
  if (counts) {
    const parts = counts.flatMap((count, level) => (count > 0 ? `${count} ${LEVEL_NAMES[level]}` : []));
    const list = parts.join(', ').replace(/,(?!.*,)/, ' and');
    return { difference: `by NDIRECT and MAXFILE, the addresses of its inode are ${list}, but ${lab}` };
  }
  // A wrong MAXFILE is for the scenarios to find. Some keep NDIRECT at 12, and give the direct blocks another name.
  if (NDIRECT === LAYOUTS.classic.direct) return { layout: MAXFILE > NDIRECT + blocksUnder(1) ? 'large' : 'classic' };
  if (NDIRECT === LAYOUTS.large.direct) return { layout: 'large' };
  if (NDIRECT === LAYOUTS.triple.direct && MAXFILE >= LARGEST_BY_SIZE) return { layout: 'triple' };
  return { difference: `NDIRECT is ${NDIRECT} and MAXFILE is ${MAXFILE}, but of an inode's 13 addresses, ${lab}` };
}

/** Undefined unless the two numbers account for exactly the addresses that an inode has. */
function addressesByLevel(direct: number, blocks: number): number[] | undefined {
  const rest = blocks - direct;
  const counts = [direct, ...[1, 2, 3].map((level) => Math.floor(rest / blocksUnder(level)) % blocksUnder(1))];
  const isExact = rest >= 0 && rest % blocksUnder(1) === 0;
  return isExact && counts.reduce((sum, count) => sum + count) === ADDRESSES_PER_INODE ? counts : undefined;
}
