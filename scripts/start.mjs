// `npm start`: builds what is stale, then runs xv6 on the disk that keeps the user's files.

import { join } from 'node:path';
import { root } from './prepare.mjs';

const TOOLS = ['mkfs', 'fsck', 'inspect', 'put', 'get', 'crashtest', 'demo', 'grade', 'help'];

const args = process.argv.slice(2);
const runsTool = args.some((word, at) => TOOLS.includes(word) && args[at - 1] !== '-c');
const namesImage = args.some((word) => /^--image(=|$)/.test(word));
if (!runsTool && !namesImage) process.argv.splice(2, 0, '--image', join(root, 'images', 'fs.img'));

// npm runs scripts in the project's root, but the user's paths start from where they typed them.
process.chdir(process.env.INIT_CWD ?? '.');
await import('../dist/xv6.cjs');
