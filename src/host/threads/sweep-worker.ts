// A thread of `crashtest --all`. It is a bundle of its own.

import { parentPort, workerData } from 'node:worker_threads';
import { Sweeper } from '../../crashtest/sweep/index.js';
import type { WorkloadFamily } from '../../crashtest/sweep/plan.js';

const sweeper = new Sweeper(workerData);
parentPort?.on('message', (family: WorkloadFamily) => parentPort?.postMessage(sweeper.tryFamily(family)));
