// The build gives Ink this in place of string-width, whose emoji tables take a tenth of a second
// to load. Our lines hold no emoji, and this way Ink measures them exactly as we do.

import { widthOf } from '../../format/text-width.js';
import { STYLE } from './ansi-tokenize.js';

const STYLES = new RegExp(STYLE, 'g');

export default function stringWidth(text: string): number {
  return widthOf(text.replace(STYLES, ''));
}
