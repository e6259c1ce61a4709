// Runs shell lines on a student's kernel, from power-on to the end, with no input and no screen.

import type { Stop } from '../devices/events.js';
import { decodeText } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { KernelStopped } from '../host/errors.js';
import type { Deadline } from '../host/session/deadline.js';
import { type OwnKernel, QemuMachine } from './machine.js';

/** A script that writes nothing for this long is taken not to end. */
const MAX_QUIET_SECONDS = 15;

interface ScriptRun {
  /** Missing if the script did not end. */
  readonly stop?: Stop;
  /** What the shell said of commands that it could not run. */
  readonly mistakes: readonly string[];
  readonly breaches: readonly string[];
}

/** Throws if the kernel stops, unless `mayStop`. */
export async function runScript(
  kernel: OwnKernel,
  image: Image,
  script: string,
  { deadline, crashAfter, mayStop }: { deadline: Deadline; crashAfter?: number; mayStop?: boolean },
  prepare?: (machine: QemuMachine) => void,
): Promise<ScriptRun> {
  let said = '';
  const output = (bytes: Uint8Array): void => {
    said = (said + decodeText(bytes)).slice(-10_000);
  };
  const machine = new QemuMachine(kernel, image, { scripted: true, crashAfter, output });
  const { commands, keyboard } = machine.console;
  if (script !== '') commands.push(`${script}\n`);
  commands.close();
  keyboard.close();
  prepare?.(machine);

  let [lastWrites, quietSeconds] = [0, 0];
  const timer = setInterval(() => {
    const { writes } = machine.usage();
    [lastWrites, quietSeconds] = [writes, writes === lastWrites ? quietSeconds + 1 : 0];
    if (quietSeconds >= MAX_QUIET_SECONDS) machine.cutPower();
  }, 1000);
  try {
    const stopped = new Promise<Stop>((resolve) => machine.events.on('machine.stop', resolve));
    machine.resume();
    const stop = await deadline.race(stopped);
    if (stop.reason === 'host-error' ? !(mayStop && machine.usage().reads > 0) : stop.reason === 'panic' && !mayStop)
      throw new KernelStopped(stop);
    const mistakes = said.match(/^exec \S+ failed$/gm) ?? [];
    return { stop: stop.reason === 'power-cut' ? undefined : stop, mistakes, breaches: machine.breaches };
  } finally {
    clearInterval(timer);
    machine.cutPower();
    await machine.ended;
  }
}
