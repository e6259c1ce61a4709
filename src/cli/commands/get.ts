import { get } from '../../disk-tools/get.js';
import { DiskReader } from '../../format/disk-reader.js';
import { UserError } from '../../host/errors.js';
import { copyContent, extract } from '../../host/images/extract.js';
import { withImage } from '../../host/images/image-file.js';
import { stdout } from '../../host/output.js';
import type { Command } from '../command.js';
import { LAYOUT_FLAG, layoutOption } from '../machine-flags.js';
import { openToRead, warn } from '../print.js';

export const getCommand: Command = {
  name: 'get',
  summary: 'copy a file or directory from an image to your computer',
  usage: ['IMAGE PATH [HOSTPATH] [options]'],
  arity: [2, 3],
  flags: { force: { help: 'replace files that already exist on your computer' }, ...LAYOUT_FLAG },
  notes: 'Like cp -a, it copies into HOSTPATH (default .) if that is a directory. HOSTPATH - is standard output.',
  examples: [
    ['xv6 get lab.img /README -', 'print a file'],
    ['xv6 get lab.img / unpacked', 'copy the whole tree'],
  ],

  run([image, path, destination = '.'], options) {
    return withImage(openToRead(image, layoutOption(options)), ({ store, volume }) => {
      const { tree, devices, damage } = get(DiskReader.afterRecovery(store, volume), path, destination === '-');
      if (destination !== '-') extract(tree, destination, { force: options.has('force'), keep: image });
      else if (tree.kind === 'file') copyContent(tree.content, stdout);
      else throw new UserError(`cannot print ${path}: it is a directory`);

      for (const device of devices) warn(`left out ${device}: it is a device`);
      for (const problem of damage) warn(problem);
      if (damage.length > 0) throw new UserError(`${image} is damaged; check it with xv6 fsck`);
      return 0;
    });
  },
};
