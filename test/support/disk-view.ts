import { DiskBrowser } from '../../src/tui/disk-view/browser.js';
import { panelLines } from '../../src/tui/disk-view/panel.js';
import { fitLine } from '../../src/tui/text.js';

const NAMED_KEYS = /^(up|down|left|right|enter|escape|backspace|home|end|pageup|pagedown)$/;

/** The disk view on a screen of this size. `disk` is an image, or a function that gives a `ViewedDisk`. */
export function browse(disk, size = { width: 100, height: 40 }) {
  const browser = new DiskBrowser(typeof disk === 'function' ? disk : () => ({ ...disk, version: 0 }));
  const lines = () => panelLines(browser.view(), size).map((line) => fitLine(line, size.width));
  const textOf = (line) => line.map(({ text }) => text).join('');
  const plain = (text) =>
    text
      .replace(/^[│╭├╰] | *[│╮┤╯]$/g, '')
      .replace(/ ─+$/, '')
      .replace(/ +/g, ' ')
      .trim();
  const user = {
    browser,
    lines,
    /** Without the border and the padding. */
    screen: () => lines().map((line) => plain(textOf(line))),
    heading: () => browser.view().heading,
    selected: () => user.screen().find((line) => line.startsWith('▶')),
    /** The rows that have this mark. */
    marked: (mark) => user.screen().filter((line) => new RegExp(`^▶?\\${mark} (?!The |This )`).test(line)),

    goTo(place) {
      browser.goTo(place);
      return user;
    },

    /** Each is the name of a key, or else text. */
    press(...words) {
      for (const word of words) {
        for (const key of NAMED_KEYS.test(word) ? [{ name: word }] : [...word].map((text) => ({ name: '', text }))) {
          browser.press(key);
          lines();
        }
      }
      return user;
    },

    /** Clicks on the last letter of each text, where it is first seen. */
    tap(...texts) {
      for (const wanted of texts) {
        const line = lines().find((each) => textOf(each).includes(wanted));
        if (!line) throw new Error(`there is no ${wanted} in:\n${user.screen().join('\n')}`);
        const targets = line.flatMap(({ text, target }) => new Array(text.length).fill(target));
        browser.click(targets[textOf(line).indexOf(wanted) + wanted.length - 1]);
      }
      return user;
    },
  };
  return user;
}
