import { describeDiff, diffDisks } from '../../disk-tools/diff.js';
import { withImage } from '../../host/images/image-file.js';
import type { Command } from '../command.js';
import { JSON_FLAG, LAYOUT_FLAG, layoutOption } from '../machine-flags.js';
import { openToRead, printResult } from '../print.js';

export const diffCommand: Command = {
  name: 'diff',
  summary: 'show what differs between two disk images',
  usage: ['OLD NEW [options]'],
  arity: [2, 2],
  flags: { ...JSON_FLAG, ...LAYOUT_FLAG },
  notes:
    'The disks are compared as recovery would leave them. The contents of the log and of free blocks are ignored.\nExit status: 0 if they are the same, 1 if they differ, 2 on an error.',
  examples: [
    ["cp lab.img new.img; xv6 --image new.img -c 'mkdir d'; xv6 diff lab.img new.img", 'see what a line has changed'],
  ],

  run([oldPath, newPath], options) {
    const layout = layoutOption(options);
    const result = withImage(openToRead(oldPath, layout), (old) =>
      withImage(openToRead(newPath, layout), (now) => diffDisks(old, now)),
    );
    printResult(options, result, () => describeDiff(result));
    return result.same ? 0 : 1;
  },
};
