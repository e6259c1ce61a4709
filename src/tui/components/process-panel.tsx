import type { ReactElement } from 'react';
import { head, widthOf } from '../../format/text-width.js';
import type { ProcessSnapshot } from '../../machine/snapshot.js';
import { describeState } from '../../user/process-text.js';
import { column, firstFitting, type Line, safe, span } from '../text.js';
import { inside, Panel, type Size } from './canvas.js';

const KINDS = { riscv: 'rv ', typescript: 'ts ' };

export function ProcessPanel({
  processes,
  ...size
}: Size & { readonly processes: readonly ProcessSnapshot[] }): ReactElement {
  const { width, height } = inside(size);
  // The newest are the ones at work. Their ancestors only wait for them.
  const shown = processes.slice(-height);
  const pidWidth = Math.max(...shown.map(({ pid }) => String(pid).length));
  const nameWidth = Math.min(width >= 48 ? 14 : 9, Math.max(...shown.map(({ name }) => widthOf(safe(name)))));
  const isMixed = shown.some(({ kind }) => kind === 'riscv');
  const lines = shown.map((process): Line => {
    const start = `${String(process.pid).padStart(pidWidth)} ${column(head(safe(process.name), nameWidth), nameWidth)} ${isMixed ? KINDS[process.kind ?? 'riscv'] : ''}`;
    const states = [process, { ...process, call: undefined }].map(describeState);
    const state = firstFitting(width - widthOf(start), ...states, states[1].replace(/^waits for/, 'for'));
    return [
      span(start),
      span(state, process.waitsFor === 'a child' || process.waitsFor === 'input' ? 'dim' : 'accent'),
    ];
  });
  const plainTitle = isMixed ? 'processes · rv is RISC-V' : 'processes';
  const title =
    shown.length < processes.length ? `processes · last ${shown.length} of ${processes.length}` : plainTitle;
  return <Panel {...size} title={title} lines={lines} />;
}
