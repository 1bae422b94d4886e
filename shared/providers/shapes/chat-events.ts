import { isObject } from '../../platform/json-text.ts';
import type { ServerEvent } from '../contract.ts';
import { listAt } from '../tolerant.ts';

/** A whole chat completion as a stream. */
export function chatEvents(body: string): ServerEvent[] {
  const { usage, ...completion } = JSON.parse(body) as Record<string, unknown>;
  const chunk = (fields: object) => JSON.stringify({ ...completion, object: 'chat.completion.chunk', ...fields });
  const steps = listAt(completion, 'choices')
    .filter(isObject)
    .flatMap(({ message, finish_reason, index: given, ...rest }, position) => {
      const index = given ?? position;
      const calls = listAt(message, 'tool_calls').filter(isObject);
      const said = { ...(isObject(message) && message), role: undefined, tool_calls: undefined };
      // The SDKs count a first chunk's logprobs twice, so that one holds the role alone.
      return [
        { delta: { role: 'assistant' } },
        { ...rest, delta: said },
        ...calls.map((call, number) => ({ delta: { tool_calls: [{ ...call, index: number }] } })),
        { delta: {}, finish_reason: finish_reason ?? 'stop' },
      ].map((step) => ({ index, logprobs: null, finish_reason: null, ...step }));
    });
  return [
    ...steps.map((step) => ({ data: chunk({ choices: [step] }) })),
    ...(usage ? [{ data: chunk({ choices: [], usage }), role: 'usage' } as const] : []),
    { data: '[DONE]', role: 'end' },
  ];
}
