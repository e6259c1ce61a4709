// A thread of `crashtest --all`. It is a bundle of its own.

import { parentPort, workerData } from 'node:worker_threads';
import { Sweeper } from '../../tools/sweep/index.js';
import type { Family } from '../../tools/sweep/plan.js';

const sweeper = new Sweeper(workerData);
parentPort?.on('message', (family: Family) => parentPort?.postMessage(sweeper.tryFamily(family)));
