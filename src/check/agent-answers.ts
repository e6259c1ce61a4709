// Picks the agent's answers out of the console's output. A kernel may print at any moment, even in the middle of an
// answer. So an answer is made only of control characters that no text has, and it ends with a checksum.

const [START, END, SEPARATOR] = ['\x02', '\x03', '\x1f'];
const DIGITS = '\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\x1c\x1d\x1e';
const [CHECKSUM_MODULUS, LONGEST_ANSWER, MAX_TEXT_KEPT] = [251, 40, 4000];

export interface AgentAnswer {
  readonly numbers: readonly number[];
  /** The end of what else the console has shown since the request. */
  readonly text: string;
}

/** Listens for the answer to one request. */
export class AnswerListener {
  answer: AgentAnswer | undefined = undefined;
  /** Whether any part of an answer has come, although it may be damaged. */
  hasBegun = false;
  private text = '';
  private symbols = '';
  private echoed = 0;

  constructor(private readonly request = '') {}

  /** Whether the console has echoed the whole request, whatever came between its characters. */
  get isEchoed(): boolean {
    return this.request !== '' && this.echoed === this.request.length;
  }

  /** `output` has a character for each byte. */
  hear(output: string): void {
    for (const character of output) {
      if (this.answer) return;
      if (character === START) [this.symbols, this.hasBegun] = ['', true];
      else if (character === END) this.finish();
      else if (character === SEPARATOR) this.symbols = `${this.symbols} `.slice(-LONGEST_ANSWER);
      else if (DIGITS.includes(character))
        this.symbols = (this.symbols + DIGITS.indexOf(character).toString(16)).slice(-LONGEST_ANSWER);
      else {
        this.text += character;
        if (character === this.request[this.echoed]) this.echoed++;
      }
    }
    this.text = this.text.slice(-MAX_TEXT_KEPT);
  }

  private finish(): void {
    const [, body, checksum] = /^(\w{1,8}(?: \w{1,8}){0,3})(\w\w)$/.exec(this.symbols) ?? [];
    [this.symbols, this.hasBegun] = ['', true];
    if (body === undefined) return;
    const values = [...body].map((symbol) => (symbol === ' ' ? DIGITS.length : Number.parseInt(symbol, 16)));
    if (values.reduce((sum, value) => (17 * sum + value + 1) % CHECKSUM_MODULUS, 1) !== Number.parseInt(checksum, 16))
      return;
    const numbers = [...body.split(' '), '0', '0', '0'].map((word) => Number.parseInt(word, 16) | 0);
    this.answer = { numbers, text: this.text.replace(this.request, '') };
  }
}
