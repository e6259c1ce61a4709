import type { Stop } from '../devices/events.js';
import type { Image } from '../format/volume.js';
import { Simulator, type SimulatorOptions } from './simulator.js';

/** A machine whose shell runs this script and then stops. Its console has no input. */
export function scriptedMachine(image: Image, script: string, options: SimulatorOptions = {}): Simulator {
  const machine = new Simulator(image, { ...options, scripted: true });
  const { commands, keyboard } = machine.console;
  commands.push(`${script}\n`);
  commands.close();
  keyboard.close();
  return machine;
}

/** `onProgress` is called every few milliseconds of the host's time. */
export function runToEnd(machine: Simulator, onProgress?: () => void): Stop {
  for (machine.run(); !machine.stop; machine.run()) onProgress?.();
  return machine.stop;
}
