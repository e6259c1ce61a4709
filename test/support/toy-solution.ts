// The toy solution of test/guest/kernel under `xv6 check`, with one mistake at a time.

import { attemptScenario } from '../../src/check/attempt.js';
import { FailureLocator } from '../../src/check/locate/index.js';
import { SCENARIOS } from '../../src/check/scenarios/index.js';
import { findQemu, kernelUnderTest, readXv6Folder } from '../../src/qemu/index.js';
import { workspace } from './command.js';
import { buildToySolution } from './riscv.js';

export function solution(mistakes, ...flags) {
  const space = workspace();
  buildToySolution(space, mistakes, ...flags);
  return space;
}

/** A line of `where` is given as its comment in the source, its function, and its label. */
export async function outcome(space, scenarioName, qemu) {
  const folder = readXv6Folder(space.path('k'));
  const kernel = kernelUnderTest({ folder, qemu: findQemu(qemu, folder) });
  const scenario = SCENARIOS.find(({ name }) => name.includes(scenarioName)) ?? scenarioName;
  const results = (await attemptScenario(scenario, kernel, new FailureLocator())).map((verdict) => verdict.result);
  const result = results.find(({ status }) => status === 'fail') ?? results[0];
  const commentAt = ({ file, line }) =>
    space
      .read(`k/${file}`)
      .split('\n')
      [line - 1].replace(/.*\/\/ /, '');
  return { ...result, where: result.where?.map((place) => `${commentAt(place)} (${place.function}): ${place.what}`) };
}

/** The message of a failure, its lines and the start of its hint. A line is named by its comment. */
export async function findings(mistakes, scenarioName, ...flags) {
  const space = solution(mistakes, ...flags);
  const { status, message, where = [], hint } = await outcome(space, scenarioName);
  const lines = space.read('k/kernel/solution.c').split('\n');
  const named = message.replace(
    /kernel\/solution\.c:(\d+)/g,
    (_, line) => `<${lines[line - 1].replace(/.*\/\/ /, '')}>`,
  );
  return [`${status}: ${named}`, ...where, hint.split(/(?<=\.) /, 2).join(' ')].join('\n');
}
