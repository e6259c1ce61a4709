// Which panels the user has asked for. The layout then decides what there is room for.

import { PANELS, type PanelName, type Screen, type ThirdPanel } from './screen.js';

/** What the size of the screen makes of these choices. */
export interface ShownPanels {
  readonly panels: readonly PanelName[];
  readonly showsChanges: boolean;
}

export class PanelChoices {
  private third: ThirdPanel = 'processes';
  private chosen: PanelName = 'log';
  private showsChanges: boolean | undefined = undefined;
  private isConsoleWide = false;

  constructor(private readonly shown: () => ShownPanels) {}

  /** A kernel that cannot be looked into has only the block map for the third place. */
  view(hasMorePanels: boolean): Pick<Screen, 'third' | 'chosenPanel' | 'showsChanges' | 'isConsoleWide'> {
    const { chosen, showsChanges, isConsoleWide } = this;
    const third = hasMorePanels ? this.third : 'block map';
    return { third, chosenPanel: chosen === this.third ? third : chosen, showsChanges, isConsoleWide };
  }

  /** The changes give way if they must. */
  choose(name: PanelName): void {
    this.chosen = name;
    if (name !== 'log' && name !== 'disk') this.third = name;
    this.isConsoleWide = false;
    if (!this.shown().panels.includes(name)) this.showsChanges = false;
  }

  /** The next of those that have no place of their own. */
  chooseNext(): void {
    const { panels, showsChanges } = this.shown();
    const hasThirdPlace = panels.length === 3 || showsChanges || this.isConsoleWide;
    const candidates = PANELS.slice(hasThirdPlace ? 2 : Number(panels.length === 2));
    this.choose(nextOf(candidates, hasThirdPlace ? this.third : (panels.at(-1) ?? this.chosen)));
  }

  toggleChanges(): void {
    this.showsChanges = !this.shown().showsChanges;
    this.isConsoleWide = false;
  }

  toggleWideConsole(): void {
    this.isConsoleWide = !this.isConsoleWide;
  }
}

export function nextOf<Item>(items: readonly Item[], current: Item): Item {
  return items[(items.indexOf(current) + 1) % items.length];
}
