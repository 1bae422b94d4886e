import { piecesOf, type Answer, type StreamEvent } from '../answers/answer.ts';
import { composeAnswer } from '../answers/compose-answer.ts';
import { cachedPrefixTokens } from '../answers/prompt-cache.ts';
import { contextWindow, imageContent, inputTokens, otherContent, textContent } from '../answers/prompt.ts';
import { pictureContent } from '../answers/read-picture.ts';
import type { Caller, Content, Part } from '../answers/prompt.ts';
import { quotedSchema } from '../answers/quoted-schema.ts';
import { pdfContent } from '../answers/read-pdf.ts';
import { fieldsOf, listOf } from '../answers/walk-schema.ts';
import { noUsage } from '../billing/bill.ts';
import { newId } from '../random/ids.ts';
import { checkParams, invalid } from './errors.ts';
import { checkSchema, checkTurns, generateRequest, signed } from './generate-request.ts';
import type { GeminiPart, GenerateRequest } from './generate-request.ts';
import { requireModel, thinks } from './model-rules.ts';

const percents = { standard: 100, flex: 50, priority: 180 };

export async function answerGenerate(caller: Caller, name: string, body: unknown): Promise<Answer> {
  const request = checkParams(generateRequest, body);
  const model = requireModel(name, 'generateContent', request.model);
  checkTurns(model, request);
  const config = request.generationConfig;
  const isJson = config.responseMimeType === 'application/json';
  if (config.responseJsonSchema && !isJson) throw invalid('A response_json_schema needs a response_mime_type of JSON.');

  const parts = await partsOf(request);
  const [input, window] = [inputTokens(parts), contextWindow(caller.sim, model)];
  if (input > window) throw invalid(`The input token count exceeds the maximum number of tokens allowed ${window}.`);
  const forced = forcedFunction(request);
  const schema = forced ? (forced.parametersJsonSchema ?? { type: 'object' }) : config.responseJsonSchema;
  const { text, truncated, outputTokens, reasoningTokens } = composeAnswer({
    parts,
    schema: schema ? checkSchema(schema) : (quotedSchema(parts) ?? (isJson ? { type: 'object' } : undefined)),
    maxTokens: config.maxOutputTokens ?? model.maxOutputTokens,
    reasons: thinks(model, config.thinkingConfig),
    stopSequences: config.stopSequences,
    padToBytes: caller.padToBytes,
  });

  const said =
    forced && !truncated
      ? { functionCall: { id: newId('').slice(0, 8), name: forced.name, args: JSON.parse(text) as unknown } }
      : { text };
  const thoughtSignature = name.startsWith('gemini-2') ? undefined : newId(signed);
  const cached = cachedPrefixTokens(caller, model, '', parts);
  const serviceTier = (caller.lane === 'sync' && request.serviceTier) || 'standard';
  const id = newId('').slice(0, 22);
  const whole = {
    candidates: [
      {
        content: { parts: text ? [{ ...said, thoughtSignature }] : undefined, role: 'model' },
        finishReason: truncated ? 'MAX_TOKENS' : 'STOP',
        index: 0,
      },
    ],
    // A count of zero is left out.
    usageMetadata: {
      promptTokenCount: input,
      candidatesTokenCount: outputTokens - reasoningTokens || undefined,
      totalTokenCount: input + outputTokens,
      cachedContentTokenCount: cached || undefined,
      promptTokensDetails: [{ modality: 'TEXT', tokenCount: input }],
      thoughtsTokenCount: reasoningTokens || undefined,
      serviceTier,
    },
    modelVersion: model.snapshot,
    responseId: id,
  };
  const usage = {
    ...noUsage,
    input_tokens: input,
    cached_input_tokens: cached,
    output_tokens: outputTokens,
    reasoning_tokens: reasoningTokens,
  };
  return { id, model, usage, extras: { percent: percents[serviceTier] }, body: whole };
}

async function partsOf({ systemInstruction, tools, contents }: GenerateRequest): Promise<Part[]> {
  const parts: Part[] = tools.length > 0 ? [{ role: 'system', turn: 0, ...otherContent(tools) }] : [];
  for (const part of systemInstruction?.parts ?? [])
    parts.push({ role: 'system', turn: 0, ...(await contentOf(part)) });
  for (const [index, content] of contents.entries()) {
    const role = content.role === 'model' ? 'assistant' : 'user';
    for (const part of content.parts) parts.push({ role, turn: index + 1, ...(await contentOf(part)) });
  }
  return parts;
}

async function contentOf({ text, inlineData, fileData, functionCall, functionResponse }: GeminiPart): Promise<Content> {
  if (text !== undefined) return textContent(text);
  if (inlineData?.mimeType === 'application/pdf') return pdfContent(inlineData.data, 'inlineData', 1000);
  if (inlineData?.mimeType.startsWith('text/'))
    return textContent(Buffer.from(inlineData.data, 'base64').toString(), 'document');
  if (inlineData && !inlineData.mimeType.startsWith('image/hei')) return pictureContent(inlineData.data, 'inlineData');
  return (inlineData ?? fileData) ? imageContent : otherContent(functionCall ?? functionResponse);
}

/** The simulated model calls a function only when it is made to. */
function forcedFunction({ tools, toolConfig }: GenerateRequest) {
  const { mode, allowedFunctionNames: allowed } = toolConfig?.functionCallingConfig ?? {};
  if (mode !== 'ANY') return undefined;
  const declared = tools.flatMap((tool) => tool.functionDeclarations ?? []);
  const found = declared.find(({ name }) => allowed?.includes(name) ?? true);
  if (!found)
    throw invalid('`allowed_function_names` should be a subset of the provided `function_declarations` names.');
  return found;
}

/** Each piece is a whole reply. Only the last has the ending and all the counts, and nothing marks the stream's end. */
export function generateEvents(body: unknown): StreamEvent[] {
  const { candidates, usageMetadata, ...head } = fieldsOf(body);
  const [candidate] = listOf(candidates).map(fieldsOf);
  if (!candidate) return [{ data: fieldsOf(body) }];
  const { promptTokenCount } = fieldsOf(usageMetadata);
  const withParts = (parts: object[]) => ({ content: { parts, role: 'model' }, index: 0 });
  const pieces = listOf(fieldsOf(candidate.content).parts)
    .map(fieldsOf)
    .flatMap((part) => (part.text === undefined ? [part] : piecesOf(part.text).map((text) => ({ text }))))
    .map((part) => ({
      candidates: [withParts([part])],
      usageMetadata: { promptTokenCount, totalTokenCount: promptTokenCount },
    }));
  const last = { candidates: [{ ...candidate, ...withParts([{ text: '' }]) }], usageMetadata };
  return [...pieces, last].map((piece) => ({ data: { ...piece, ...head } }));
}
