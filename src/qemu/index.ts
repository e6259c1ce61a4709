// All that the command needs to run a student's kernel. It is loaded only then.

export { buildCopy, reasonToBuild } from './check/build.js';
export { keepFailure } from './check/keep.js';
export { kernelUnderTest, labFolder } from './check/student-kernel.js';
export { bootAdvice, readXv6Folder } from './folder.js';
export { scriptRunner } from './scripted-kernel.js';
export { QemuSession } from './session.js';
export { isComment, lineProblem } from './shell-line.js';
export { findQemu } from './tools.js';
