import { put, putPrograms } from '../../disk-tools/put.js';
import { readHostTree } from '../../host/images/host-tree.js';
import { openImage, withImage } from '../../host/images/image-file.js';
import { printError, printLine } from '../../host/output.js';
import type { Command } from '../command.js';
import { LAYOUT_FLAG, layoutOption } from '../machine-flags.js';
import { UsageError } from '../words.js';

export const putCommand: Command = {
  name: 'put',
  summary: 'copy a file or folder from your computer into an image',
  usage: ['IMAGE HOSTPATH [PATH] [options]', 'IMAGE --programs'],
  arity: [1, 3],
  flags: { programs: { help: 'add the built-in programs that the image lacks' }, ...LAYOUT_FLAG },
  notes:
    'Like cp -a, it copies into PATH (default /) if that is a directory. If anything fails, the image is unchanged.',
  examples: [
    ['xv6 put lab.img README.md /notes', 'one file, under another name'],
    ['xv6 put lab.img --programs', 'give an image from real xv6 our extra programs'],
  ],

  run([path, source, destination = '/'], options) {
    if (options.has('programs') === (source !== undefined)) throw new UsageError('give either HOSTPATH or --programs');
    const layout = layoutOption(options);
    const tree = source === undefined ? undefined : readHostTree(source);
    withImage(openImage(path, 'write', layout), (image) => {
      if (tree) return put(image, tree, destination, printError);
      const added = putPrograms(image, printError);
      printLine(added.length > 0 ? `added ${added.join(' ')}` : 'the image has every program');
    });
    return 0;
  },
};
