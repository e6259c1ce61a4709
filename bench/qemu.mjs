// Times a command on real xv6 under plain QEMU, from a built folder of the user's.

import { spawn } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** From Enter to the next prompt, on one CPU and a copy of the image, as `make qemu` would run it. */
export function timeUnderQemu(xv6, folder, command, lastLine) {
  const disk = join(folder, 'qemu.img');
  copyFileSync(join(xv6, 'fs.img'), disk);
  const isModern = readFileSync(join(xv6, 'Makefile'), 'utf8').includes('force-legacy=false');
  const qemu = spawn('qemu-system-riscv64', [
    ...['-machine', 'virt', '-bios', 'none', '-kernel', join(xv6, 'kernel/kernel'), '-m', '128M', '-smp', '1'],
    ...['-nographic', '-nic', 'none', ...(isModern ? ['-global', 'virtio-mmio.force-legacy=false'] : [])],
    ...['-drive', `file=${disk},if=none,format=raw,id=x0`],
    ...['-device', 'virtio-blk-device,drive=x0,bus=virtio-mmio-bus.0'],
  ]);
  return new Promise((resolve, reject) => {
    let [output, start] = ['', undefined];
    const fail = (why) => reject(new Error(`${command} under QEMU: ${why}`));
    qemu.on('error', ({ message }) => fail(message));
    qemu.on('close', () => fail(`QEMU ended: ${output.slice(-300)}`));
    qemu.stderr.on('data', (text) => {
      output += text;
    });
    qemu.stdout.on('data', (text) => {
      output += text;
      if (/panic: .*\n/.test(output)) fail(output.slice(-300));
      if (!output.endsWith('$ ')) return;
      if (start === undefined) {
        [output, start] = ['', performance.now()];
        qemu.stdin.write(`${command}\n`);
      } else if (output.includes(lastLine)) resolve({ seconds: (performance.now() - start) / 1000 });
      else fail(`it did not print "${lastLine}": ${output.slice(-300)}`);
    });
  }).finally(() => qemu.kill());
}
