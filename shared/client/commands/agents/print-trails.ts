import { count } from '../terminal/format.ts';
import { dollars } from '../terminal/money.ts';
import { oneLine, print } from '../terminal/print.ts';
import { wordsOf, type Trail } from './trail.ts';

/** The saved trail has the whole text. */
function brief(text: string): string {
  const line = oneLine(text.slice(0, 1000));
  return line.length > 160 ? `${line.slice(0, 159).toWellFormed()}…` : line;
}

export function printTrail({ agent, status, answer, error, cost, turns }: Trail): void {
  const lines = [
    `${oneLine(agent)}: ${status.replaceAll('_', ' ')}, ${count(turns.length, 'turn')}, ${dollars(cost.usd)}`,
  ];
  for (const { content, calls } of turns.filter((turn) => turn.calls.length > 0)) {
    if (wordsOf(content)) lines.push(`  ${brief(wordsOf(content))}`);
    for (const { name, input, result } of calls) {
      lines.push(`  → ${brief(`${name} ${JSON.stringify(input)}`)}`);
      if (result)
        lines.push(`  ← ${result.is_error ? 'Error: ' : ''}${brief(wordsOf(result.content) || '(a picture)')}`);
    }
  }
  print([...lines, (answer ?? error ?? '').replace(/^/gm, '  '), ''].join('\n'));
}
