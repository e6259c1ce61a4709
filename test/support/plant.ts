import { onTestFinished } from 'vitest';

/** Replaces a method of the kernel for this test. `mistake` gets the sound one first. */
export function plant(type, name, mistake) {
  const sound = type.prototype[name];
  type.prototype[name] = function (...args) {
    return mistake.call(this, () => sound.apply(this, args), ...args);
  };
  onTestFinished(() => {
    type.prototype[name] = sound;
  });
}
