import { splitLines } from '../platform/lines.ts';
import type { ServerEvent } from './contract.ts';

/**
 * The events of a `text/event-stream`. One that the stream ends in the middle of is left out, as the format says. A
 * host may answer with plain JSON instead, which is then the only event.
 */
export async function* readEvents(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<ServerEvent> {
  const splitter = splitLines();
  let name: string | undefined;
  let data: string[] = [];
  let plain: string[] | undefined = [];
  for await (const chunk of chunks) {
    for (const bytes of splitter.push(chunk)) {
      const line = bytes.toString().replace(/\r$/, '');
      if (line.startsWith('data:')) data.push(line.slice('data:'.length).replace(/^ /, ''));
      else if (line.startsWith('event:')) name = line.slice('event:'.length).trim();
      else if (line === '') {
        if (data.length > 0) yield { name, data: data.join('\n') };
        [name, data] = [undefined, []];
      } else if (!line.startsWith(':')) plain?.push(line);
      if (data.length > 0) plain = undefined;
    }
  }
  const whole = plain && [...plain, ...splitter.end()].join('\n').trim();
  if (whole?.startsWith('{')) yield { data: whole };
}

export function eventText({ name, data }: ServerEvent): string {
  return `${name ? `event: ${name}\n` : ''}data: ${data.replaceAll('\n', '\ndata: ')}\n\n`;
}
