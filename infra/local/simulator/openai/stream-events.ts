import { piecesOf, type StreamEvent } from '../answers/answer.ts';
import { fieldsOf, listOf } from '../answers/walk-schema.ts';

/** Usage comes only on request, in a last chunk with no choice. */
export function chatEvents(completion: unknown, withUsage: boolean): StreamEvent[] {
  const { choices, usage, ...rest } = fieldsOf(completion);
  const head = { ...rest, object: 'chat.completion.chunk', usage: withUsage ? null : undefined };
  const chunks = listOf(choices).flatMap((choice, index) => {
    const { message, ...ending } = fieldsOf(choice);
    const steps = [...deltasOf(message).map((delta) => ({ delta, finish_reason: null })), { delta: {}, ...ending }];
    return steps.map((step) => ({ ...head, choices: [{ index, logprobs: null, ...step }] }));
  });
  const last = withUsage ? [{ ...head, choices: [], usage }] : [];
  return [...[...chunks, ...last].map((data) => ({ data })), { data: '[DONE]' }];
}

function deltasOf(message: unknown): object[] {
  const { role, content, tool_calls: calls, ...otherTexts } = fieldsOf(message);
  return [
    { role, content: content === null ? null : '', refusal: null },
    ...Object.entries(otherTexts).flatMap(([name, text]) => piecesOf(text).map((piece) => ({ [name]: piece }))),
    ...[...piecesOf(content), ...listOf(content).map((part) => [part])].map((piece) => ({ content: piece })),
    ...listOf(calls).flatMap((call, index) => {
      const { name, arguments: text } = fieldsOf(fieldsOf(call).function);
      return [
        { tool_calls: [{ index, ...fieldsOf(call), function: { name, arguments: '' } }] },
        ...piecesOf(text).map((piece) => ({ tool_calls: [{ index, function: { arguments: piece } }] })),
      ];
    }),
  ];
}

export function responseEvents(whole: unknown): StreamEvent[] {
  const response = fieldsOf(whole);
  const begun = { ...response, status: 'in_progress', error: null, output: [], usage: null };
  const events: [type: string, fields: object][] = [
    ['created', { response: begun }],
    ['in_progress', { response: begun }],
  ];
  for (const [output_index, item] of listOf(response.output).map(fieldsOf).entries()) {
    const isCall = item.type === 'function_call';
    events.push([
      'output_item.added',
      { output_index, item: { ...item, ...(isCall ? { arguments: '' } : { content: [] }) } },
    ]);
    if (isCall) {
      const place = { item_id: item.id, output_index };
      for (const delta of piecesOf(item.arguments)) events.push(['function_call_arguments.delta', { ...place, delta }]);
      events.push(['function_call_arguments.done', { ...place, name: item.name, arguments: item.arguments }]);
    }
    for (const [content_index, part] of listOf(item.content).map(fieldsOf).entries()) {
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
  events.push([String(response.status), { response }]);
  return events.map(([type, fields], sequence_number) => ({
    name: `response.${type}`,
    data: { type: `response.${type}`, sequence_number, ...fields },
  }));
}
