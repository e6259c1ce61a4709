import { checkDisk } from '../../disk-tools/fsck/index.js';
import { describeReport } from '../../disk-tools/fsck/text.js';
import { openImage, withImage } from '../../host/images/image-file.js';
import { planRepair, repairImage } from '../../host/images/repair.js';
import type { Command } from '../command.js';
import { JSON_FLAG, LAYOUT_FLAG, layoutOption } from '../machine-flags.js';
import { openToRead, printResult } from '../print.js';

export const fsckCommand: Command = {
  name: 'fsck',
  summary: 'check a disk image, and repair it',
  usage: ['IMAGE [options]'],
  arity: [1, 1],
  flags: {
    repair: { help: 'repair the faults, keeping as much data as possible' },
    'dry-run': { help: 'show what --repair would do, and change nothing' },
    ...JSON_FLAG,
    ...LAYOUT_FLAG,
  },
  notes:
    'The disk is checked as it would be after recovery.\nExit status: 0 clean, 1 repaired, 4 faults remain, 8 cannot be checked.',
  examples: [
    ['xv6 fsck lab.img', 'list the faults, and change nothing'],
    ['xv6 fsck lab.img --repair', 'repair them'],
  ],
  badImageStatus: 8,

  run([path], options) {
    const layout = layoutOption(options);
    const isDry = options.has('dry-run');
    const report =
      options.has('repair') && !isDry
        ? withImage(openImage(path, 'write', layout), (image) => repairImage(image, path))
        : withImage(openToRead(path, layout), (image) =>
            isDry ? planRepair(image).report : checkDisk(image.store, image.volume),
          );
    const canMend = report.repaired === undefined && report.faults.some(({ kind }) => kind !== 'swapped-indexes');
    const advice = canMend ? '; fix with --repair' : '';
    printResult(options, report, () => [describeReport(report).join('\n') + advice]);
    if (report.clean) return 0;
    return report.repaired && !isDry ? 1 : 4;
  },
};
