import type { Answer } from './answer.ts';
import { fieldsOf, listOf } from './walk-schema.ts';
import { newId } from '../random/ids.ts';
import { overlay } from '../faults/overlay.ts';
import type { HttpEffect, LineEffect } from '../faults/rules.ts';

const billedRefusals = new Set(['bio', 'frontier_llm', 'reasoning_extraction']);

/** Applies the effects that change both an answer and its bill. One that an endpoint does not have changes nothing. */
export function changeBill(answer: Answer, effect: HttpEffect | LineEffect | undefined): Answer {
  const body = fieldsOf(answer.body);
  const changed = (fields: object, extras: Answer['extras'], usage = answer.usage): Answer => ({
    ...answer,
    usage,
    extras: { ...answer.extras, ...extras },
    body: fieldsOf(overlay(body, fields)),
  });

  if (effect?.type === 'web_search' && body.object === 'response') {
    const call = (type: string) => ({
      id: newId('ws_'),
      type: 'web_search_call',
      status: 'completed',
      action: { type },
    });
    const calls = [...Array.from({ length: effect.searches }, () => call('search')), call('open_page')];
    const tool_usage = { web_search: { num_requests: effect.searches } };
    return changed({ output: [...calls, ...listOf(body.output)], tool_usage }, { webSearches: effect.searches });
  }
  if (effect?.type === 'web_search' && body.candidates) {
    const webSearchQueries = Array.from({ length: effect.searches }, (_, index) => `query ${index}`);
    const candidates = listOf(body.candidates).map((each) =>
      overlay(each, { groundingMetadata: { webSearchQueries } }),
    );
    // Gemini 2 bills by the prompt.
    return changed({ candidates }, { webSearches: answer.model.name.startsWith('gemini-2') ? 1 : effect.searches });
  }
  if (body.type !== 'message') return answer;
  switch (effect?.type) {
    case 'web_search': {
      const server_tool_use = { web_search_requests: effect.searches, web_fetch_requests: 0 };
      return changed({ usage: { server_tool_use } }, { webSearches: effect.searches });
    }
    case 'us_only':
      return changed({ usage: { inference_geo: 'us' } }, { usOnly: true });
    case 'refusal': {
      const { category, partway } = effect;
      const ending = { stop_reason: 'refusal', stop_details: { type: 'refusal', category, explanation: null } };
      if (partway) return changed(ending, {});
      return changed(
        { ...ending, content: [], usage: { output_tokens: 0, output_tokens_details: null } },
        { waived: !billedRefusals.has(category ?? '') },
        { ...answer.usage, output_tokens: 0, reasoning_tokens: 0 },
      );
    }
    default:
      return answer;
  }
}
