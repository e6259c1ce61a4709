import { type Command, commandLine, type Flags } from './command.js';

export const COMMON_FLAGS: Flags = {
  help: { short: 'h', help: 'show this help' },
  version: { help: 'show the version' },
};

export function helpText(command: Command, subcommands: readonly Command[]): string {
  const flags = Object.entries({ ...command.flags, ...COMMON_FLAGS }).map(([name, { short, value, help }]) => [
    `${short ? `-${short}, ` : ''}--${name}${value ? ` ${value}` : ''}`,
    help,
  ]);
  return [
    `${commandLine(command, '')}: ${command.summary}`,
    section(
      'Usage',
      command.usage.map((form) => commandLine(command, form)),
    ),
    command.name === '' && section('Commands', table(subcommands.map(({ name, summary }) => [name, summary]))),
    section('Options', table(flags)),
    command.notes,
    section(
      'Examples',
      command.examples.flatMap(([line, meaning]) => [line, `    ${meaning}`]),
    ),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function section(title: string, lines: readonly string[]): string {
  return [title, ...lines.map((line) => `  ${line}`)].join('\n');
}

function table(rows: readonly string[][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `${left.padEnd(width)}  ${right}`);
}
