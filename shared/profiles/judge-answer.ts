import { readAnswerText } from '../providers/answer-text.ts';
import { readJsonAnswer } from '../providers/json-in-text.ts';
import { checkOutput } from './check-output.ts';
import type { Output } from './profile.ts';

export type Verdict =
  /** `output` is the accepted JSON, where there is a schema. */
  { output: string | undefined } | { error: { code: string; message: string }; repair?: Repair };

/** What a model is shown when it is asked to correct itself. */
export interface Repair {
  answer: string;
  problems: string[];
}

/** Whether a chat completion is what a profile's step promised. */
export function judgeAnswer(output: Output, completion: string): Verdict {
  const { text, ending } = readAnswerText('/v1/chat/completions', completion);
  const fail = (code: string, message: string) => ({ error: { code, message } });
  if (ending === 'truncated') {
    return fail('output_truncated', "The answer was cut off at the output limit. Raise the profile's max_tokens.");
  }
  if (ending === 'refused') return fail('output_refused', 'The model declined to answer.');
  if (!text?.trim()) return fail('output_empty', 'The model answered with no text.');
  if (output.type === 'text') return { output: undefined };

  const json = readJsonAnswer(text);
  const checked = json ? checkOutput(output.schema, json) : { problems: ['It is not JSON.'] };
  if ('output' in checked) return checked;
  const message = `The answer does not fit the profile's schema. ${checked.problems.join(' ')}`;
  return { ...fail('output_invalid', message), repair: { answer: text, problems: checked.problems } };
}

/** The turns that follow the first request. */
export function repairMessages({ answer, problems }: Repair): object[] {
  const list = problems.map((problem) => `- ${problem}`).join('\n');
  const content = `That answer does not fit the JSON Schema:\n${list}\nAnswer again with the corrected JSON, and nothing else.`;
  return [
    { role: 'assistant', content: answer.trim() },
    { role: 'user', content },
  ];
}
