import type { Stop } from '../devices/events.js';
import { type Image, Machine, type MachineOptions } from '../machine/machine.js';

/** A machine whose shell runs this script and then stops. Its console has no input. */
export function scriptedMachine(image: Image, script: string, options: MachineOptions = {}): Machine {
  const machine = new Machine(image, { ...options, scripted: true });
  const { commands, keyboard } = machine.console;
  commands.push(`${script}\n`);
  commands.close();
  keyboard.close();
  return machine;
}

/** `onProgress` is called every few milliseconds of the host's time. */
export function runToEnd(machine: Machine, onProgress?: () => void): Stop {
  for (machine.run(); !machine.stop; machine.run()) onProgress?.();
  return machine.stop;
}
