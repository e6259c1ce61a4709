// Turns the JSON of `xv6 check` into Gradescope's results.json. In run_autograder:
//
//   xv6 check /autograder/submission --json --timeout 500 | node /autograder/source/gradescope.mjs > /autograder/results/results.json

import { text } from 'node:stream/consumers';

/** A group earns its points if each of its checks passes or is only a note. A skipped check earns nothing. */
const POINTS = { format: 5, grow: 25, truncate: 20, symlinks: 25, 'bad-calls': 5, leaks: 10, crashes: 10 };

function describe({ status, name, message, hint, where = [] }) {
  const lines = where.map(({ file, line, what }) => `${file}:${line}: ${what}`);
  return [`${status}: ${name}`, message, ...lines, hint].filter(Boolean).join('\n  ');
}

const { checks, error } = JSON.parse(await text(process.stdin));
const tests = Object.entries(POINTS).map(([group, points]) => {
  const own = checks.filter((check) => check.group === group);
  const problems = own.filter(({ status }) => status === 'fail' || status === 'skipped');
  // After an error, some checks of the group may not have run.
  const isEarned = error === undefined && own.length > 0 && problems.length === 0;
  return { name: group, score: isEarned ? points : 0, max_score: points, output: problems.map(describe).join('\n\n') };
});
console.log(JSON.stringify({ output: error, tests }, null, 2));
