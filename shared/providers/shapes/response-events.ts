import { isObject } from '../../platform/json-text.ts';
import type { ServerEvent } from '../contract.ts';
import { listAt, textAt } from '../tolerant.ts';

type Fields = Record<string, unknown>;

/** An event of a response's stream, before it has its number. */
export type Step = [type: string, fields: object];

export function numberSteps(): (step: Step) => ServerEvent {
  let next = 0;
  return ([type, fields]) => ({
    name: `response.${type}`,
    data: JSON.stringify({ type: `response.${type}`, sequence_number: next++, ...fields }),
    role: /^(completed|incomplete|failed)$/.test(type) ? 'end' : undefined,
  });
}

function openResponse(whole: Fields): Step[] {
  const unknown = { error: null, incomplete_details: null, usage: null, output_text: undefined };
  const response = { ...whole, ...unknown, status: 'in_progress', output: [] };
  return [
    ['created', { response }],
    ['in_progress', { response }],
  ];
}

function closeResponse(response: Fields): Step {
  const status = textAt(response, 'status');
  return [status === 'incomplete' || status === 'failed' ? status : 'completed', { response }];
}

const emptied: Record<string, object> = {
  message: { content: [] },
  function_call: { arguments: '' },
  custom_tool_call: { input: '' },
  reasoning: { summary: [] },
};

/** The steps of each text in an item: its arguments, or a part of its content. */
function textSteps(item: Fields, output_index: number): Step[][] {
  function flow(name: string, holder: Fields, field: string, place: object = {}, wrapper?: string): Step[] {
    const where = { item_id: item.id, output_index, ...place };
    const text = textAt(holder, field) ?? '';
    const logprobs = name === 'output_text' ? listAt(holder, 'logprobs') : undefined;
    const done: Step = [`${name}.done`, { ...where, name: holder.name, [field]: text, logprobs }];
    const steps: Step[] = [[`${name}.delta`, { ...where, delta: text, logprobs }], done];
    if (!wrapper) return steps;
    const begun = { ...holder, [field]: '' };
    return [[`${wrapper}.added`, { ...where, part: begun }], ...steps, [`${wrapper}.done`, { ...where, part: holder }]];
  }
  const parts = (list: string) => listAt(item, list).filter(isObject);
  switch (item.type) {
    case 'message':
      return parts('content').map((part, content_index) =>
        part.type === 'refusal'
          ? flow('refusal', part, 'refusal', { content_index }, 'content_part')
          : flow('output_text', part, 'text', { content_index }, 'content_part'),
      );
    case 'reasoning':
      return parts('summary').map((part, summary_index) =>
        flow('reasoning_summary_text', part, 'text', { summary_index }, 'reasoning_summary_part'),
      );
    case 'function_call':
      return [flow('function_call_arguments', item, 'arguments')];
    case 'custom_tool_call':
      return [flow('custom_tool_call_input', item, 'input')];
    default:
      return [];
  }
}

function itemSteps(item: Fields, output_index: number): Step[] {
  const status = item.status === undefined ? undefined : 'in_progress';
  return [
    ['output_item.added', { output_index, item: { ...item, status, ...emptied[String(item.type)] } }],
    ...textSteps(item, output_index).flat(),
    ['output_item.done', { output_index, item }],
  ];
}

export function responseSteps(body: string): Step[] {
  const response = JSON.parse(body) as Fields;
  const items = listAt(response, 'output').filter(isObject).flatMap(itemSteps);
  return [...openResponse(response), ...items, closeResponse(response)];
}

/** A whole response as a stream. */
export const responseEvents = (body: string): ServerEvent[] => responseSteps(body).map(numberSteps());
