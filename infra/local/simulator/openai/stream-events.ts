import { piecesOf, type StreamEvent } from '../answers/answer.ts';

export interface ChatChoice {
  index: number;
  message: {
    role: 'assistant';
    content: string | null;
    refusal: null;
    annotations: never[];
    tool_calls?: { id: string; type: string; function: { name: string; arguments: string } }[];
  };
  logprobs: null;
  finish_reason: string;
}

/** Usage comes only on request, in a last chunk with no choice. */
export function chatEvents(
  { choices, usage, ...rest }: { choices: ChatChoice[]; usage: object },
  withUsage: boolean,
): StreamEvent[] {
  const head = { ...rest, object: 'chat.completion.chunk', usage: withUsage ? null : undefined };
  const chunks = choices.flatMap(({ index, message: { content, tool_calls: calls = [] }, finish_reason }) => {
    const deltas = [
      { role: 'assistant', content: content === null ? null : '', refusal: null },
      ...piecesOf(content ?? '').map((piece) => ({ content: piece })),
      ...calls.flatMap((call, index) => [
        { tool_calls: [{ index, ...call, function: { name: call.function.name, arguments: '' } }] },
        ...piecesOf(call.function.arguments).map((piece) => ({
          tool_calls: [{ index, function: { arguments: piece } }],
        })),
      ]),
    ];
    const steps = [...deltas.map((delta) => ({ delta, finish_reason: null })), { delta: {}, finish_reason }];
    return steps.map((step) => ({ ...head, choices: [{ index, logprobs: null, ...step }] }));
  });
  const last = withUsage ? [{ ...head, choices: [], usage }] : [];
  return [...[...chunks, ...last].map((data) => ({ data })), { data: '[DONE]' }];
}

export interface OutputItem {
  id: string;
  type: string;
  content: { type: string; text: string }[];
  [field: string]: unknown;
}

export function responseEvents(response: { status: string; output: OutputItem[] }): StreamEvent[] {
  const begun = { ...response, status: 'in_progress', output: [], usage: null };
  const events: [type: string, fields: object][] = [
    ['created', { response: begun }],
    ['in_progress', { response: begun }],
  ];
  for (const [output_index, item] of response.output.entries()) {
    events.push(['output_item.added', { output_index, item: { ...item, content: [] } }]);
    for (const [content_index, part] of item.content.entries()) {
      const place = { item_id: item.id, output_index, content_index };
      events.push(['content_part.added', { ...place, part: { ...part, text: '' } }]);
      for (const delta of piecesOf(part.text)) events.push(['output_text.delta', { ...place, delta, logprobs: [] }]);
      events.push(
        ['output_text.done', { ...place, text: part.text, logprobs: [] }],
        ['content_part.done', { ...place, part }],
      );
    }
    events.push(['output_item.done', { output_index, item }]);
  }
  events.push([response.status, { response }]);
  return events.map(([type, fields], sequence_number) => ({
    name: `response.${type}`,
    data: { type: `response.${type}`, sequence_number, ...fields },
  }));
}
