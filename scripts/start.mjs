// `npm start`: builds what is stale, then runs xv6 on the disk that keeps the user's files.

import { join } from 'node:path';
import { Worker } from 'node:worker_threads';

// npm passes a signal on only to the shell between it and us, which dies and leaves us behind. A thread
// looks out for that, since a busy machine gives no timer a turn. Windows ends a process's children itself.
if (process.platform !== 'win32' && process.env.npm_lifecycle_event === 'start') {
  const watch = `const timer = setInterval(() => {
    if (process.ppid === ${process.ppid}) return;
    clearInterval(timer);
    process.kill(process.pid, 'SIGTERM');
  }, 100);`;
  new Worker(watch, { eval: true }).unref();
}

const { root } = await import('./prepare.mjs');
process.env.XV6_HOME_IMAGE = join(root, 'images', 'fs.img');
// npm runs scripts in the project's root, but the user's paths start from where they typed them.
process.chdir(process.env.INIT_CWD ?? '.');
await import('../dist/xv6.cjs');
