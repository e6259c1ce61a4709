// The screen for those who hear it. Each panel is a section of its own, and what is new is announced.
// The words are those of the panels: nothing is described twice.

import { plural } from '../format/text.js';
import { verdict } from '../tui/components/log-panel.js';
import type { Reading } from '../tui/components/targets.js';
import { describePosition } from '../tui/components/timeline-panel.js';
import { sentenceOf } from '../tui/disk-view/view.js';
import type { Screen } from '../tui/model/screen.js';
import { type Line, type Span, safe } from '../tui/text.js';
import { elementOf, newElement, setText } from './elements.js';

/** Borders, bars and marks. */
const DRAWING = /[\u2500-\u259f▶▲■]|·{2,}/g;
/** Milliseconds for which a running machine's output is collected, to be announced at once. */
const COLLECTING_TIME = 600;
const MAX_LINES_ANNOUNCED = 30;
const MAX_ANNOUNCEMENTS_KEPT = 20;

export class ScreenReader {
  private readonly sections = new Map<string, HTMLElement>();
  private readonly heardLines = new WeakSet<Span>();
  /** The last that was said on each subject. */
  private readonly said = new Map<string, string>();
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;
  private latest: Screen | undefined = undefined;

  show(screen: Screen, readings: readonly Reading[]): void {
    this.showPanels(readings);
    this.latest = screen;
    if (screen.status.state !== 'running') this.announce();
    else this.timer ??= setTimeout(() => this.announce(), COLLECTING_TIME);
  }

  /** Elements are kept where they can be, or a reader would lose their place at every frame. */
  private showPanels(readings: readonly Reading[]): void {
    const parent = elementOf('panels');
    for (const [name, section] of this.sections) {
      if (readings.some((reading) => reading.name === name)) continue;
      section.remove();
      this.sections.delete(name);
    }
    for (const [i, { name, title = name, lines }] of readings.entries()) {
      const section = this.sections.get(name) ?? newElement('section', '', newElement('h2', ''));
      if (!this.sections.has(name)) section.setAttribute('aria-label', name);
      this.sections.set(name, section);
      if (parent.children[i] !== section) parent.insertBefore(section, parent.children[i] ?? null);
      const texts = [title, ...lines.map(wordsOf).filter(Boolean)];
      while (section.children.length > texts.length) section.lastElementChild?.remove();
      for (const [row, text] of texts.entries())
        setText((section.children[row] as HTMLElement | undefined) ?? section.appendChild(newElement('p', '')), text);
    }
  }

  private announce(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (!this.latest) return;
    const { lesson, timeline, diskView, console, overlay } = this.latest;
    const subjects = {
      lesson: lesson && `${lesson.title}: ${lesson.text}`,
      position: describeMoment(this.latest),
      notice: timeline?.notice.map(({ text }) => text).join(' '),
      advice: console.advice,
      diskView: diskView && `Disk view. ${sentenceOf(diskView)}`,
      help: overlay && `The help is open, at page ${overlay.page + 1}.`,
    };
    const changed = Object.entries(subjects).flatMap(([subject, text = '']) => {
      const isNew = text !== (this.said.get(subject) ?? '');
      this.said.set(subject, text);
      return isNew && text ? text : [];
    });
    const news = [...(timeline ? [] : this.newOutput(console.lines)), ...changed];
    if (news.length === 0) return;
    const log = elementOf('announcements');
    log.append(newElement('div', '', ...news.map((text) => newElement('p', '', safe(text)))));
    while (log.children.length > MAX_ANNOUNCEMENTS_KEPT) log.firstElementChild?.remove();
  }

  private newOutput(lines: readonly Span[]): string[] {
    const fresh = lines.slice(lines.findLastIndex((line) => this.heardLines.has(line)) + 1);
    for (const line of fresh) this.heardLines.add(line);
    const texts = fresh.map(({ text }) => text).filter((text) => text.trim() !== '');
    const skipped = texts.length - MAX_LINES_ANNOUNCED;
    return skipped > 0 ? [`${plural(skipped, 'line')} of output, and then:`, ...texts.slice(skipped)] : texts;
  }
}

function wordsOf(line: Line): string {
  return line
    .map(({ text }) => text)
    .join('')
    .replace(DRAWING, ' ')
    .replace(/\s+/g, ' ')
    .trim();
}

/** Where a step or a move on the timeline has led. The console tells of a cut. */
function describeMoment({ status, log, timeline }: Screen): string | undefined {
  if (status.state !== 'paused') return undefined;
  const write = log.lastWrite ? `Block ${log.lastWrite.block} was written: ${log.lastWrite.meaning}.` : '';
  const trial = status.isTrial ? 'In a trial. ' : '';
  if (timeline) return `${trial}In the past, at ${describePosition(timeline)} ${write}`;
  const outcome = verdict(log, Number.POSITIVE_INFINITY).text.toLowerCase().replace(/^a/, 'A');
  return `${trial}Paused at ${status.position}. ${write} ${outcome}.`;
}
