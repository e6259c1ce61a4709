// QEMU with the monitor of another version: pc has no leading zeros, as in 11.1.0, and the JSON is spelled differently.

const { spawn } = require('node:child_process');
const { Socket } = require('node:net');
const { createInterface } = require('node:readline');

const args = process.argv.slice(2);
const given = (pattern, fd) => (args.some((arg) => pattern.test(arg)) ? fd : 'ignore');
const stdio = [0, 1, 2, 'ignore', given(/fd=4/, 'pipe'), given(/fd\/5/, 5), given(/fd=6/, 6)];
const qemu = spawn('qemu-system-riscv64', args, { stdio }).on('exit', (status) => process.exit(status ?? 1));
if (qemu.stdio[4]) {
  const monitor = new Socket({ fd: 4 });
  monitor.pipe(qemu.stdio[4]);
  createInterface({ input: qemu.stdio[4] }).on('line', (line) =>
    monitor.write(`${line.replace(/( pc +)0+(?=[\da-f])/, '$1').replace(/^\{/, '{ ')}\n`),
  );
}
