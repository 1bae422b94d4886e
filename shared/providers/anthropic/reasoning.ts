import type { Effort } from '../shapes/chat-request.ts';

/** These think only within a fixed budget, which needs their thinking sent back. Chat has no place for it. */
const withoutEffort = /^claude-(3|haiku-4|sonnet-4-(5|0|2)|opus-4-(0|1|2))/;
const withoutAdaptiveThinking = /^claude-opus-4-5/;
const withoutXhigh = /^claude-(opus|sonnet)-4-[56]/;
const thinksWhenAsked = /^claude-(opus|sonnet)-4-[678]/;
/** The other models that think unasked refuse to stop, or then write their tool calls as text. */
const stopsWhenAsked = /^claude-(sonnet-5|haiku-5-5)(-\d{8})?$/;

/** The nearest to a `reasoning_effort` that the model takes. An effort alone turns thinking neither on nor off. */
export function toReasoning(model: string, asked: Effort | null | undefined): { effort?: Effort; thinking?: object } {
  if (!asked || withoutEffort.test(model)) return {};
  if (asked === 'none' && stopsWhenAsked.test(model)) return { thinking: { type: 'disabled' } };
  if (asked === 'none' && (thinksWhenAsked.test(model) || withoutAdaptiveThinking.test(model))) return {};
  if (asked === 'none' || asked === 'minimal') return { effort: 'low' };
  const isTooHigh =
    (asked === 'xhigh' && withoutXhigh.test(model)) || (asked === 'max' && withoutAdaptiveThinking.test(model));
  return {
    effort: isTooHigh ? 'high' : asked,
    thinking: thinksWhenAsked.test(model) ? { type: 'adaptive' } : undefined,
  };
}
