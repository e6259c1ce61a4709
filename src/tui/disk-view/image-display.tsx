// The disk view alone on a terminal, for `xv6 inspect --browse`.

import type { Image } from '../../format/volume.js';
import { Display, type Ending } from '../display.js';
import type { Key } from '../keys.js';
import type { Terminal } from '../terminal.js';
import { DiskBrowser } from './browser.js';
import { DiskViewPanel } from './panel.js';

const QUIT_KEYS = ['escape', 'q', 'ctrl-q', 'f10', 'ctrl-c', 'ctrl-d'];

export class ImageDisplay extends Display {
  private readonly browser: DiskBrowser;

  constructor(terminal: Terminal, { store, volume }: Image, place: string) {
    super(terminal);
    this.browser = new DiskBrowser(() => ({ store, volume, version: store }));
    this.browser.goTo(place);
  }

  run(): Promise<Ending> {
    return this.open(() => this.redraw(true));
  }

  press(key: Key): void {
    if (this.browser.press(key)) this.redraw(true);
    else if (QUIT_KEYS.includes(key.text ?? key.name)) this.quit();
  }

  protected paint(): void {
    this.painter.draw(<DiskViewPanel view={this.browser.view()} {...this.painter.size} />);
  }
}
