// Several processes change files in one directory, each keeping a model of its own. The power is cut
// at a random write. What recovery leaves must be, for each, the model after its last committed call.

import { expect, test } from 'vitest';
import { Random } from '../../src/devices/random.js';
import { scratchImage } from '../../src/disk-tools/mkfs.js';
import { runToEnd } from '../../src/machine/run-script.js';
import { Simulator } from '../../src/machine/simulator.js';
import { decodeText, failed, O_APPEND, O_CREATE, O_TRUNC, O_WRONLY, sys } from '../../src/user/index.js';
import { expectClean, inKernel, seeds } from '../support/machine.js';

/** `expectNext` is told the model that the process's next operation will make true. */
function* worker(prefix, random, expectNext) {
  const nodes = new Map();
  const linksOf = (node) => [...nodes.values()].filter((other) => other === node).length;
  function* change(call) {
    expectNext([...nodes].map(([name, node]) => [name, `${node.type} ${linksOf(node)} ${node.text}`]));
    const result = yield* call;
    if (failed(result)) throw new Error(result.code);
    return result;
  }

  for (let step = 0; step < 25; step++) {
    const name = prefix + random.below(4);
    const node = nodes.get(name);
    const choice = random.below(8);
    const twin = [...nodes].find(([, other]) => other.type !== 1);
    if (!node && choice === 0) {
      nodes.set(name, { type: 1, text: '' });
      yield* change(sys.mkdir(name));
    } else if (!node && choice === 1) {
      nodes.set(name, { type: 4, text: `to${step}` });
      yield* change(sys.symlink(`to${step}`, name));
    } else if (!node && choice === 2 && twin) {
      nodes.set(name, twin[1]);
      yield* change(sys.link(twin[0], name));
    } else if (!node) {
      nodes.set(name, { type: 2, text: '' });
      yield* sys.close(yield* change(sys.open(name, O_CREATE)));
    } else if (node.type !== 2 || choice === 0) {
      // Held open across the unlink, it is an orphan for a while.
      const fd = random.below(2) === 0 ? yield* sys.open(name) : undefined;
      nodes.delete(name);
      yield* change(sys.unlink(name));
      if (typeof fd === 'number') yield* sys.close(fd);
    } else if (choice === 1) {
      node.text = '';
      yield* sys.close(yield* change(sys.open(name, O_WRONLY | O_TRUNC)));
    } else {
      const fd = yield* sys.open(name, O_WRONLY | O_APPEND);
      for (let left = 1 + random.below(4); left > 0; left--) {
        const text = String.fromCharCode(65 + random.below(26)).repeat(1 + random.below(3072));
        node.text += text;
        yield* change(sys.write(fd, text));
      }
      yield* sys.close(fd);
    }
  }
}

function runWorkload(seed, writes) {
  const image = scratchImage({ blocks: 2000, layout: ['classic', 'large', 'triple'][seed % 3] }, []);
  const [pending, history] = [new Map(), []];
  function* main() {
    for (const prefix of 'abcd'.slice(0, 2 + (seed % 3))) {
      const random = new Random(seed * 1000 + prefix.charCodeAt(0));
      yield* sys.fork(function* () {
        const pid = yield* sys.getpid();
        yield* worker(prefix, random, (model) => pending.set(pid, model));
      });
    }
    while (!failed(yield* sys.wait()));
    yield* sys.halt(0);
  }
  const machine = new Simulator(image, { seed, disk: seed % 2 ? 'ssd' : 'ram', init: { name: 'load', main } });
  let [phase, committed] = [{}, 0];
  machine.events.on('kernel.message', ({ text }) => expect.fail(text));
  machine.events.on('log.end', ({ pid, transaction }) => {
    if (pending.has(pid)) history.push({ pid, transaction, model: pending.get(pid) });
    pending.delete(pid);
  });
  machine.events.on('log.phase', (event) => {
    phase = event;
  });
  machine.events.on('disk.write', () => {
    if (phase.phase === 'commit') committed = phase.transaction;
  });
  if (writes === undefined) expect(runToEnd(machine).message).toBe('');
  else while (machine.usage().writes < writes) machine.run({ writes: writes - machine.usage().writes });
  const models = new Map(
    history.filter(({ transaction }) => transaction <= committed).map(({ pid, model }) => [pid, model]),
  );
  return { image, writes: machine.usage().writes, expected: Object.fromEntries([...models.values()].flat()) };
}

function* readFiles() {
  const files = {};
  for (const { name } of (yield* sys.readdir('/')).slice(2)) {
    const { type, nlink } = yield* sys.lstat(name);
    const text = type === 2 ? decodeText(yield* sys.readFile(name)) : type === 4 ? yield* sys.readlink(name) : '';
    files[name] = `${type} ${nlink} ${text}`;
  }
  return files;
}

test('a cut at any write leaves every committed operation and no part of another', () => {
  for (const seed of seeds(40, 10_000)) {
    const cutAfter = 1 + new Random(seed).below(runWorkload(seed).writes);
    const { image, expected } = runWorkload(seed, cutAfter);
    expect(inKernel(readFiles, { image }), `seed ${seed}, cut after write ${cutAfter}`).toEqual(expected);
    expectClean(image);
  }
});
