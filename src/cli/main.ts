import manifest from '../../package.json' with { type: 'json' };
import { printable } from '../format/text.js';
import { ImageError } from '../format/volume.js';
import { UserError } from '../host/errors.js';
import { printError, printLine } from '../host/output.js';
import { TimedOut } from '../host/session/deadline.js';
import { type Command, commandLine } from './command.js';
import { SUBCOMMANDS } from './commands/index.js';
import { shell } from './commands/shell.js';
import { COMMON_FLAGS, helpText } from './help.js';
import { flagNamed, isFlag, Options, suggestion, UsageError } from './options.js';

/** The subcommand is the first word that is neither a flag nor a flag's value. */
function chooseCommand(argv: readonly string[]): { command: Command; rest: string[] } {
  const allFlags = Object.assign({}, shell.flags, ...SUBCOMMANDS.map(({ flags }) => flags));
  for (let at = 0; at < argv.length; at++) {
    const word = argv[at];
    if (word === 'help') return chooseCommand([...argv.toSpliced(at, 1), '--help']);
    if (!isFlag(word)) {
      const command = SUBCOMMANDS.find(({ name }) => name === word);
      if (command) return { command, rest: argv.toSpliced(at, 1) };
      throw new UsageError(
        `unknown command ${word}${suggestion(
          word,
          SUBCOMMANDS.map(({ name }) => name),
        )}`,
      );
    }
    const flag = flagNamed(word.split('=')[0], { ...allFlags, ...COMMON_FLAGS });
    if (!flag) break;
    if (allFlags[flag]?.value && !word.includes('=')) at++;
  }
  return { command: shell, rest: [...argv] };
}

function runCommand(command: Command, argv: readonly string[]): number | Promise<number> {
  const options = new Options(argv, { ...command.flags, ...COMMON_FLAGS });
  if (options.has('help') || options.has('version')) {
    printLine(options.has('help') ? helpText(command, SUBCOMMANDS) : manifest.version);
    return 0;
  }
  const { args } = options;
  const [least, most] = command.arity;
  if (args.length > most) throw new UsageError(`unexpected argument ${args[most]}`);
  if (args.length < least) throw new UsageError(`missing argument: ${commandLine(command, command.usage[0])}`);
  return command.run(args, options);
}

function report(error: unknown, command: Command): number {
  const isExpected = error instanceof UserError || error instanceof ImageError;
  printError(
    `xv6: ${isExpected ? '' : 'internal error: '}${printable(error instanceof Error ? error.message : String(error))}`,
  );
  if (error instanceof UsageError) printError(`See ${commandLine(command, '--help')}`);
  if (error instanceof ImageError) return command.badImageStatus ?? 2;
  if (error instanceof TimedOut) return 124;
  return isExpected ? 2 : 70;
}

async function main(argv: readonly string[]): Promise<number> {
  let current = shell;
  try {
    const { command, rest } = chooseCommand(argv);
    current = command;
    return await runCommand(command, rest);
  } catch (error) {
    return report(error, current);
  }
}

// All output has been written by now, and an open standard input must not keep the process alive.
void main(process.argv.slice(2)).then((status) => process.exit(status));
