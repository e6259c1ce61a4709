import manifest from '../../package.json' with { type: 'json' };
import { suggestion } from '../format/suggestion.js';
import { messageOf, printable } from '../format/text.js';
import { ImageError } from '../format/volume.js';
import { TimedOut } from '../host/deadline.js';
import { KernelStopped, UserError } from '../host/errors.js';
import { printError, printLine } from '../host/output.js';
import { type Command, commandLine } from './command.js';
import { SUBCOMMANDS } from './commands/index.js';
import { shellCommand } from './commands/shell.js';
import { reportStop } from './headless.js';
import { COMMON_FLAGS, helpText } from './help.js';
import { withHomeImage } from './home-image.js';
import { Options } from './options.js';
import { jsonText } from './print.js';
import { UsageError, wordsOf } from './words.js';

/** The subcommand is the first word that is neither a flag nor a flag's value. */
function chooseCommand(argv: readonly string[]): { command: Command; rest: string[] } {
  const allFlags = Object.assign({}, COMMON_FLAGS, shellCommand.flags, ...SUBCOMMANDS.map(({ flags }) => flags));
  const first = [...wordsOf(argv, allFlags)].find((word) => word.kind === 'argument' || word.name === undefined);
  if (first?.kind !== 'argument' || argv.slice(0, first.index).includes('--'))
    return { command: shellCommand, rest: [...argv] };
  const rest = argv.toSpliced(first.index, 1);
  if (first.text === 'help') return chooseCommand([...rest, '--help']);
  const command = SUBCOMMANDS.find(({ name }) => name === first.text);
  if (command) return { command, rest };
  const names = SUBCOMMANDS.map(({ name }) => name);
  throw new UsageError(`unknown command ${first.text}${suggestion(first.text, names)}`);
}

async function execute(command: Command, argv: readonly string[]): Promise<number> {
  const options = Options.parse(argv, { ...command.flags, ...COMMON_FLAGS });
  if (options.has('help') || options.has('version')) {
    printLine(options.has('help') ? helpText(command, SUBCOMMANDS) : manifest.version);
    return 0;
  }
  const args = withHomeImage(command, options.args);
  const [least, most] = command.arity;
  if (args.length > most) throw new UsageError(`unexpected argument ${args[most]}`);
  if (args.length < least) throw new UsageError(`missing argument: ${commandLine(command, command.usage[0])}`);
  return command.run(args, options);
}

function report(error: unknown, command: Command, wantsJson: boolean): number {
  const isExpected = error instanceof UserError || error instanceof ImageError || error instanceof KernelStopped;
  const details = error instanceof UserError ? error.details : [];
  const lines = [`${isExpected ? '' : 'internal error: '}${messageOf(error)}`, ...details].map(printable);
  const status = error instanceof KernelStopped ? reportStop(error.stop) : undefined;
  if (status === undefined) printError(`xv6: ${lines.join('\n')}`);
  if (error instanceof UsageError) printError(`See ${commandLine(command, '--help')}`);
  if (wantsJson && command.errorJson) printLine(jsonText(command.errorJson(lines.join('\n'))));
  if (error instanceof ImageError) return command.badImageStatus ?? 2;
  return status ?? (error instanceof TimedOut ? 124 : isExpected ? 2 : 70);
}

async function main(argv: readonly string[]): Promise<number> {
  let current = shellCommand;
  try {
    const { command, rest } = chooseCommand(argv);
    current = command;
    return await execute(command, rest);
  } catch (error) {
    // The flags may be what is wrong, so they are not parsed for this.
    return report(error, current, argv.includes('--json'));
  }
}

// All output has been written by now, and an open standard input must not keep the process alive.
void main(process.argv.slice(2)).then((status) => process.exit(status));
