// Runs shell lines on a student's kernel, from power-on to the end, with no input and no screen.

import type { ScriptOptions, ScriptRun, ScriptRunner } from '../crashtest/script-runner.js';
import type { Stop } from '../devices/events.js';
import { decodeText } from '../format/text.js';
import type { Image } from '../format/volume.js';
import { type Deadline, rethrowWithDetails } from '../host/deadline.js';
import { KernelStopped } from '../host/errors.js';
import { type OwnKernel, QemuMachine } from './machine.js';

/** What xv6's shell prints when it cannot find a command, or cannot parse the line. */
const SHELL_COMPLAINT =
  /exec (\S+) failed\n|^(?:syntax(?: - missing \))?|missing file for redirection|too many args)\n/gm;

/** `onShown` gets the machine of a run that `isShown`, before it boots. `imagePath` is the user's `--image`, for messages. */
export function scriptRunner(
  kernel: OwnKernel,
  deadline: Deadline,
  onShown?: (machine: QemuMachine) => void,
  imagePath?: string,
): ScriptRunner {
  return (image, script, options) =>
    runScript(kernel, image, script, { ...options, imagePath }, deadline, options.isShown ? onShown : undefined);
}

async function runScript(
  kernel: OwnKernel,
  image: Image,
  script: string,
  { crashAfter, mayStop, maxQuietSeconds = 15, listen, onOutput, imagePath }: ScriptOptions & { imagePath?: string },
  deadline: Deadline,
  prepare?: (machine: QemuMachine) => void,
): Promise<ScriptRun> {
  let said = '';
  const complaints = new Set<string>();
  const output = (bytes: Uint8Array): void => {
    said = (said + decodeText(bytes)).slice(-10_000);
    // A long run would push an early complaint out of what is kept.
    for (const [complaint, command] of said.slice(-bytes.length - 200).matchAll(SHELL_COMPLAINT))
      if (command === undefined || script.includes(command)) complaints.add(complaint.trim());
    onOutput?.(said);
  };
  const machine = new QemuMachine(kernel, image, { scripted: true, crashAfter, output, image: imagePath });
  const { commands, keyboard } = machine.console;
  if (script !== '') commands.push(`${script}\n`);
  commands.close();
  keyboard.close();
  prepare?.(machine);
  listen?.(machine.events);

  let [lastWrites, quietSeconds] = [0, 0];
  const timer = setInterval(() => {
    const { writes } = machine.usage();
    [lastWrites, quietSeconds] = [writes, writes === lastWrites ? quietSeconds + 1 : 0];
    if (quietSeconds >= maxQuietSeconds) machine.cutPower();
  }, 1000);
  try {
    const stopped = new Promise<Stop>((resolve) => machine.events.on('machine.stop', resolve));
    machine.resume();
    const stop = await deadline.race(stopped).catch((error: unknown) => rethrowWithDetails(error, machine));
    const leftTransactionOpen = machine.trouble?.kind === 'open-transaction';
    const isTrouble = stop.reason === 'panic' || (stop.reason === 'deadlock' && !leftTransactionOpen);
    if (stop.reason === 'host-error' ? !(mayStop && machine.usage().reads > 0) : isTrouble && !mayStop)
      throw new KernelStopped(stop);
    const mistakes = [...complaints];
    return {
      stop: stop.reason === 'power-cut' ? undefined : stop,
      output: said,
      mistakes,
      breaches: machine.breaches,
      diskInUse: machine.watch().diskInUse,
      leftTransactionOpen,
    };
  } finally {
    clearInterval(timer);
    machine.cutPower();
    await machine.ended;
  }
}
