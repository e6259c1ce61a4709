// `--plain`: a prompt on a terminal, line by line, with no panels. Node's readline does the editing.

import { createInterface } from 'node:readline';
import { printable } from '../format/text.js';
import { HUNG_UP, onHangUp, retakeTerminal, suspend } from '../host/terminal/job-control.js';
import { CLEAR_SCREEN } from '../kernel/abi.js';
import type { Speed } from '../session/pace.js';
import { explain } from '../watch/index.js';
import { conclude, type RunSettings, reportStop, sessionOpener } from './headless.js';

const INTERRUPTED = 130;

export async function runPlain(settings: RunSettings, speed: Speed): Promise<number> {
  const decoder = new TextDecoder();
  /** Output since the last newline. It is readline's prompt, so that editing a line does not erase it. */
  let partial = '';
  const show = (text: string): void => {
    process.stdout.write(text);
    partial = text === CLEAR_SCREEN ? '' : (partial + text).slice(-200).replace(/^.*\n/s, '');
  };
  const output = (bytes: Uint8Array): void => {
    const text = decoder.decode(bytes, { stream: true });
    show(text === CLEAR_SCREEN ? text : text.replace(/[^\n\t]+/g, printable));
  };

  const session = (await sessionOpener(settings))({ attended: true, output });
  const { machine } = session;
  const { keyboard } = machine.console;
  const showLine = (text: string): void => show(`${partial ? '\n' : ''}${text}`);
  machine.events.on('kernel.message', ({ text }) => showLine(`${text}\n`));
  if (settings.explain) explain(machine.watch(), (text) => showLine(`${text}\n`));
  machine.events.on('shell.prompt', () => showLine('$ '));

  const ending = new Promise<number>((resolve, reject) => {
    const pacer = session.pace(speed, {
      onInput() {
        if (!keyboard.isEmpty) return;
        editor.setPrompt(partial);
        editor.prompt(true);
      },
      onChange() {
        if (!machine.stop) return;
        showLine('');
        resolve(reportStop(machine.stop));
      },
      onError: reject,
    });

    let history: string[] = [];
    // Ctrl-D closes readline, but to the machine it is only one end of file.
    const openEditor = () =>
      createInterface({ input: process.stdin, output: process.stdout, prompt: '', history, historySize: 1000 })
        .on('history', (lines) => {
          history = lines;
        })
        .on('line', (line) => {
          partial = '';
          editor.setPrompt('');
          keyboard.push(`${line}\n`);
          pacer.wake();
        })
        .on('SIGINT', () => {
          editor.write(null, { ctrl: true, name: 'e' });
          editor.write(null, { ctrl: true, name: 'u' });
          keyboard.clear();
          show('^C\n');
          // Another kernel cannot kill a job, and there is no key here to cut its power.
          if (settings.kernel && !machine.wantsCommand) resolve(INTERRUPTED);
          // With no job to kill, it asks for a new prompt; or, once the shell has gone, gives up on background jobs.
          if (!machine.interrupt()) {
            if (machine.wantsCommand) keyboard.push('\n');
            else if (!machine.snapshot()?.processes.some(({ name }) => name === 'sh')) resolve(INTERRUPTED);
          }
          pacer.wake();
        })
        .on('SIGTSTP', suspend)
        .on('error', () => resolve(HUNG_UP))
        .on('close', () => {
          if (process.stdin.readableEnded) return;
          keyboard.pushEndOfFile();
          editor = openEditor();
          pacer.wake();
        });
    onHangUp(() => resolve(HUNG_UP));
    let editor: ReturnType<typeof createInterface> = openEditor();
    process.on('SIGCONT', () => {
      retakeTerminal();
      editor.prompt(true);
    });
    pacer.wake();
  });
  return conclude(session, settings, () => settings.deadline.race(ending));
}
