// All that the command needs to run a student's kernel. It is loaded only then.

export { keepFailure } from './check/keep.js';
export { withLabTests } from './check/lab-tests.js';
export { subjectOf } from './check/subject.js';
export { crashtestKernel } from './crashtest.js';
export { bootAdvice, readXv6Folder } from './folder.js';
export { QemuSession } from './session.js';
export { isComment, lineProblem } from './shell-line.js';
export { findQemu } from './tools.js';
