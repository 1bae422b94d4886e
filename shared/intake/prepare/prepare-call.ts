import { documentText, examineFile } from '../../documents/documents.ts';
import type { Work } from '../../jobs/draft.ts';
import type { Stores } from '../../platform/blobs.ts';
import type { Call, Excerpt } from '../../profiles/plan-calls.ts';
import type { Profile } from '../../profiles/profile.ts';
import type { Input } from '../../profiles/read-input.ts';
import { renderPrompt, renderRequest, type Prompt } from '../../profiles/render-request.ts';
import { stepOf, type Step } from '../../profiles/steps.ts';
import { templateValue } from '../../profiles/template.ts';
import { addFallbacks, routeFallbacks, type Routed } from './add-fallbacks.ts';
import { checkSendable } from './check-sendable.ts';
import type { PrepareServices } from './services.ts';

/** A profile, and what one caller gave it. */
export interface Task {
  ownerId: string;
  profile: Profile;
  input: Input;
}

/** The file fields that were filled in. */
export function filesOf({ profile, input }: Task): { field: string; fileId: string; param: string }[] {
  return profile.fields.flatMap(({ name, type }) =>
    type === 'file' && input[name] !== undefined
      ? { field: name, fileId: String(input[name]), param: `input.${name}` }
      : [],
  );
}

/** The request of one call. `answers` holds the text of the calls that it comes after. */
export async function prepareCall(
  services: PrepareServices,
  task: Task,
  call: Call,
  answers: Map<string, string>,
): Promise<Work> {
  const { ownerId, profile, input } = task;
  const step = stepOf(profile, call.name);
  const outputs = step.needs.map((name) => {
    const answer = answers.get(name) ?? '';
    return [name, stepOf(profile, name).output.type === 'json' ? templateValue(answer) : answer] as const;
  });
  const prompt = renderPrompt(profile, input, step, Object.fromEntries(outputs));
  // A job is checked before any step is answered, and its prompt may be nothing but such an answer.
  if (!prompt.user.trim() && step.needs.some((name) => !answers.has(name))) prompt.user = '…';
  const documents = await documentParts(services, task, call, step, answers);
  return prepareRendered(services, ownerId, profile, { ...call, step, prompt, documents }, task);
}

async function documentParts(
  services: Stores,
  task: Task,
  call: Call,
  step: Step,
  answers: Map<string, string>,
): Promise<object[]> {
  const text = (content: string) => ({ type: 'text', text: content });
  if (call.merges) {
    const parts = call.merges.map(
      (name, index) => `<answer part="${index + 1}">\n${answers.get(name) ?? ''}\n</answer>`,
    );
    return [text(`${parts.join('\n')}\n\n${mergeNote}`)];
  }
  if (!call.excerpts) {
    return step.documents ? filesOf(task).map(({ fileId }) => ({ type: 'file', file: { file_id: fileId } })) : [];
  }
  const excerpts = await Promise.all(call.excerpts.map((excerpt) => readExcerpt(services, task, excerpt)));
  return [...excerpts, ...(call.part ? [partNote(...call.part)] : [])].map(text);
}

const partNote = (number: number, of: number): string =>
  `That is part ${number} of ${of} of material too long to read at once. Do the task for this part alone.`;

const mergeNote =
  'The document was too long to read at once, so the task was done for each of its parts, in order. ' +
  'Combine those answers into one for the whole, as the task asks for it, and do not speak of parts.';

async function readExcerpt(services: Stores, { ownerId, input }: Task, { field, from, to }: Excerpt): Promise<string> {
  const param = `input.${field}`;
  const { file } = await examineFile(services, ownerId, String(input[field]), param);
  const text = (await documentText(services, file, param)).slice(from, to).replaceAll('\f', '\n\n');
  return `<document name=${JSON.stringify(file.filename)}>\n${text}\n</document>`;
}

interface Rendered extends Pick<Call, 'model' | 'fallback_models'> {
  step: Pick<Step, 'output' | 'parameters'>;
  /** Null where the answer is not ours to judge. */
  name: string | null;
  prompt: Prompt;
  documents: object[];
}

export async function prepareRendered(
  services: PrepareServices,
  ownerId: string,
  profile: Profile,
  { step, name, model, fallback_models, prompt, documents }: Rendered,
  task?: Task,
): Promise<Work> {
  const nameFile = (fileId: string) => (task && filesOf(task).find((file) => file.fileId === fileId)?.param) ?? 'input';
  function prepareFor({ provider, model }: Routed): Promise<Work> {
    const body = provider.fitProfileRequest(renderRequest(step, model, prompt, documents));
    const request = { provider, model, endpoint: '/v1/chat/completions', body } as const;
    return checkSendable(services, ownerId, request, JSON.parse(body), 'input', nameFile);
  }
  const first = await prepareFor(services.providers.route(model, 'model'));
  const work = await addFallbacks(first, routeFallbacks(services.providers, fallback_models), prepareFor);
  return {
    ...work,
    // The same request is another job where its answer is held to another schema, or to none.
    identity: `${JSON.stringify(name && step.output)}\n${work.identity ?? work.body}`,
    profile: { name: profile.name, version: profile.version, inline: profile.inline, input: null, step: name },
    strategy: profile.batch_strategy === 'default' ? work.strategy : profile.batch_strategy,
  };
}
