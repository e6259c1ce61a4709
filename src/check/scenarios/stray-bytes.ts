import { readBlock } from '../../format/block.js';
import { isDataBlock } from '../../format/superblock.js';
import { plural } from '../../format/text.js';
import { CAUSES } from '../causes.js';
import type { Scenario } from '../scenario.js';
import { A, B, padded, TARGET, WITH_LINKS } from './links.js';

export const STRAY_BYTES: readonly Scenario[] = [
  {
    ...WITH_LINKS,
    group: 'stray-bytes',
    name: "no kernel memory follows a link's target",
    isOptional: true,
    cause: CAUSES.strayBytes,
    async run(k) {
      // The first leaves something on the kernel's stack for the second to reveal.
      await k.must('symlink', padded(TARGET, 100), A);
      await k.must('symlink', TARGET, B);
      const { size = 0, addrs = [0] } = k.onDisk(B) ?? {};
      if (!isDataBlock(k.disk.reader.superblock, addrs[0])) return;
      const data = readBlock(k.disk.image.store, addrs[0]).subarray(0, size);
      const start = String.fromCharCode(...data).indexOf(TARGET);
      const stray = start < 0 ? 0 : data.subarray(start + TARGET.length + 1).filter((byte) => byte !== 0).length;
      if (stray > 0)
        k.fail(
          'only zeros should follow the target',
          `${plural(stray, 'other byte')} of the kernel's stack are on the disk`,
        );
    },
  },
];
