import { readInThread, threadModule, TooHeavy } from '../../platform/read-in-thread.ts';
import type { FigureReading, Wanted } from './find-figure.ts';

const reader = threadModule('figure', import.meta.url);

/** The figure of a PDF that `name` stands for, such as "Figure 3". `load` is called once it is the owner's turn. */
export async function cutFigure(
  ownerId: string,
  load: () => Promise<Uint8Array>,
  name: string,
): Promise<FigureReading> {
  try {
    return await readInThread<Wanted, FigureReading>(reader, ownerId, async () => {
      const content = new Uint8Array(await load());
      return { input: { content, name }, fileBytes: content.length, transfer: [content.buffer] };
    });
  } catch (error) {
    if (!(error instanceof TooHeavy)) throw error;
    return { problem: `the paper ${error.message}` };
  }
}
