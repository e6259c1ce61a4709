import { checkDisk } from '../../disk-tools/fsck/index.js';
import { INODE_SIZE } from '../../format/inode.js';
import { CAUSES } from '../causes.js';
import { Inapplicable, type Scenario, ScenarioFailure } from '../scenario.js';

/** Every other scenario comes after this one, since no disk of ours would fit the kernel. */
export const inodeSize: Scenario = {
  group: 'format',
  name: 'an inode on the disk is 64 bytes',
  look({ inodeSize: size }) {
    if (size !== INODE_SIZE)
      throw new ScenarioFailure(`sizeof(struct dinode) should be ${INODE_SIZE}`, `it is ${size}`, CAUSES.inodeSize);
  },
};

export const FORMAT: readonly Scenario[] = [
  inodeSize,
  {
    group: 'format',
    name: 'the inode in memory has room for every address',
    look({ addressesInMemory, addressesOnDisk }) {
      if (addressesInMemory === undefined) throw new Inapplicable('kernel/file.h does not compile on its own');
      if (addressesInMemory !== addressesOnDisk)
        throw new ScenarioFailure(
          `struct inode should have ${addressesOnDisk} addresses`,
          `it has ${addressesInMemory}`,
          CAUSES.addressCount,
        );
    },
  },
  {
    group: 'format',
    name: 'a fresh fs.img is sound',
    look(kernel) {
      const image = kernel.freshImage();
      if (typeof image === 'string') throw new Inapplicable(image);
      const [fault] = checkDisk(image.store, image.volume).faults;
      if (fault)
        throw new ScenarioFailure('fs.img should be sound', `fsck finds that ${fault.message}`, CAUSES.freshDisk);
    },
  },
];
