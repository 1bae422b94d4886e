import { note, setStatusLine } from './print.ts';

export interface Meter {
  /** `read` is called only when there is something to draw, so an update may come for each of many thousand jobs. */
  update(read: () => { fraction: number; text: string }): void;
  stop(): void;
}

const barWidth = 20;

/** A bar on a terminal. In a pipe, a plain line now and then, when something has changed. */
export function createMeter(): Meter {
  const isTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb';
  let unshown: Parameters<Meter['update']>[0] | undefined;
  let cooldown: NodeJS.Timeout | undefined;
  let lastText = '';
  let stopped = false;

  function draw(): void {
    cooldown = undefined;
    if (!unshown || stopped) return;
    const { fraction, text } = unshown();
    unshown = undefined;
    const bar = '█'.repeat(Math.floor(Math.min(1, fraction || 0) * barWidth)).padEnd(barWidth, '░');
    if (isTerminal) setStatusLine(`${bar} ${text}`);
    else if (text !== lastText) note(text);
    lastText = text;
    cooldown = setTimeout(draw, isTerminal ? 100 : 5000).unref();
  }

  return {
    update(read) {
      unshown = read;
      if (!cooldown) draw();
    },
    stop() {
      stopped = true;
      setStatusLine('');
    },
  };
}
