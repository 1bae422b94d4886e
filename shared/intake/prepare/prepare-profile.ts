import { documentText, examineFile } from '../../documents/documents.ts';
import { fetchDocument, isUrl } from '../../documents/fetch-document.ts';
import { nameOf, type CallSize, type Work } from '../../jobs/draft.ts';
import { invalid, Refusal } from '../../platform/errors.ts';
import type { Settings } from '../../platform/settings.ts';
import type { Lane } from '../../platform/usage.ts';
import { bytesPerToken, callsInParts, splitDocuments, type Call } from '../../profiles/plan-calls.ts';
import type { Output, Profile } from '../../profiles/profile.ts';
import { readInput } from '../../profiles/read-input.ts';
import { renderPrompt } from '../../profiles/render-request.ts';
import { stepOf, stepsOf, type Step } from '../../profiles/steps.ts';
import { tagsOf } from '../../profiles/template.ts';
import type { Providers } from '../../providers/registry.ts';
import { routeFallbacks, type Routed } from './add-fallbacks.ts';
import { filesOf, prepareCall, prepareRendered, type Task } from './prepare-call.ts';
import type { PrepareServices } from './services.ts';
import { tokensPerPicture } from './weigh-request.ts';

type PlannedSize = Pick<CallSize, 'model' | 'tokens' | 'outputTokens' | 'serving'>;

/** The body of a job with steps. It is fixed when the job is accepted, whatever changes later. */
export type CallPlan = (Call & PlannedSize & { fallbacks?: PlannedSize[] })[];

/** What a caller names in place of the profile's own, for every step. */
interface Models {
  model?: string | null;
  fallback_models?: string[] | null;
}

/** The work of one job of a profile: a request, or the plan of several. */
export async function prepareProfile(
  services: PrepareServices,
  ownerId: string,
  profile: Profile,
  given: unknown,
  { model, fallback_models, mode }: Models & { mode: Lane },
): Promise<Work> {
  checkMode(profile, mode);
  const task = { ownerId, profile, input: readInput(profile.fields, given) };
  const steps = stepsOf(profile).map((step) => {
    const first = nameOf(services.providers.route(model ?? step.model, 'model'));
    const others = routeFallbacks(services.providers, fallback_models ?? step.fallback_models).map(nameOf);
    return { ...step, model: first, fallback_models: others.length > 0 ? others : undefined };
  });
  for (const { field, fileId, param } of filesOf(task)) {
    if (isUrl(fileId)) task.input[field] = await fetchDocument(services, ownerId, fileId, param);
  }

  // Each call is prepared now, with no earlier answers, so that what cannot be sent is refused while the caller listens.
  const planned: { call: Call; work: Work }[] = [];
  for (const step of steps) {
    for (const each of await planStep(services, task, step)) {
      const call = { ...each, fallback_models: step.fallback_models };
      planned.push({ call, work: await prepareCall(services, task, call, new Map()) });
    }
  }
  const { work } = planned.at(-1) ?? {};
  if (!work?.profile) throw new Error('A profile has no call.');
  const described = { ...work.profile, input: JSON.stringify(task.input) };
  if (planned.length === 1) return { ...work, profile: described };

  const longestAnswer = (name: string) => answerRoom(services.settings, stepOf(profile, name).output);
  const plan: CallPlan = planned.map(({ call, work }) => {
    const sizeOf = (each: CallSize): PlannedSize => ({
      model: nameOf(each),
      tokens: call.after.reduce((sum, name) => sum + longestAnswer(name), each.tokens),
      outputTokens: each.outputTokens,
      serving: each.serving,
    });
    return { ...call, ...sizeOf(work), fallbacks: work.fallbacks?.map(sizeOf) };
  });
  return {
    ...work,
    body: JSON.stringify(plan),
    // A later prompt is not whole until earlier answers are in it, so the templates and the choices' wording count too.
    identity: JSON.stringify(
      [steps, profile.fields, inputForModels(task), planned.map((each) => each.work.identity)],
      withoutFiles(task),
    ),
    hasFiles: false,
    profile: { ...described, step: null },
    firstCall: planned[0]?.work,
    calls: callsIn(services.providers, plan),
    fallbacks: undefined,
  };
}

export function callsIn(providers: Providers, plan: CallPlan): CallSize[] {
  const sizeOf = ({ model, tokens, outputTokens, serving }: PlannedSize, param: string): CallSize => {
    return { ...providers.route(model, param), tokens, outputTokens, serving };
  };
  return plan.map((call) => ({
    ...sizeOf(call, 'model'),
    fallbacks: call.fallbacks?.map((each, index) => sizeOf(each, `fallback_models[${index}]`)),
  }));
}

export function checkMode({ name, modes }: Profile, mode: Lane): void {
  if (!modes.includes(mode))
    throw invalid('mode', 'mode_not_allowed', `must be ${modes.join(' or ')} for the profile ${name}.`);
}

/** A field that no prompt uses, such as the choice of a figure, cannot change the answer. */
function inputForModels({ profile, input }: Task): Task['input'] {
  const templates = stepsOf(profile).flatMap(({ prompt }) => [prompt.system ?? '', prompt.user]);
  const used = new Set(templates.flatMap(tagsOf).map(({ name }) => name));
  const sent = profile.fields.filter(({ name, type }) => type === 'file' || used.has(name));
  return Object.fromEntries(sent.map(({ name }) => [name, input[name]]));
}

/** A file is told by its content, which each call's identity holds, and not by its id. */
function withoutFiles(task: Task): (key: string, value: unknown) => unknown {
  const ids = filesOf(task).map(({ fileId }) => fileId);
  return (_, value) => (typeof value === 'string' && ids.includes(value) ? true : value);
}

const answerRoom = (settings: Settings, output: Output): number => output.max_tokens ?? settings.assumedOutputTokens;

/** Some models take less input than their window holds, and every count of tokens here is an estimate. */
const usableShare = 0.8;
const leastPartTokens = 500;

/** One call, unless the step's documents are too long for one of its models. Then the parts fit them all. */
async function planStep(services: PrepareServices, task: Task, step: Step): Promise<Call[]> {
  const whole = [{ name: step.name, model: step.model, after: step.needs }];
  const files = step.documents ? filesOf(task) : [];
  if (files.length === 0) return whole;
  const prices = await services.prices.load(services.db);
  const windowOf = ({ provider, model }: Routed) => prices.contextWindow(provider.settings.name, model) || Infinity;
  const models = [step.model, ...(step.fallback_models ?? [])].map((name) => services.providers.route(name, 'model'));
  const smallest = models.reduce((least, each) => (windowOf(each) < windowOf(least) ? each : least));
  if (windowOf(smallest) === Infinity) return whole;

  const { system, user } = renderPrompt(task.profile, task.input, step);
  const answer = answerRoom(services.settings, step.output);
  const earlier = step.needs.reduce(
    (sum, name) => sum + answerRoom(services.settings, stepOf(task.profile, name).output),
    0,
  );
  const fixedBytes = Buffer.byteLength(system + user + JSON.stringify(step.output));
  const roomIn = (routed: Routed) =>
    Math.floor(windowOf(routed) * usableShare - answer - earlier - fixedBytes / bytesPerToken);

  const pdfs = await Promise.all(
    files.map(async (each) => ({ ...each, ...(await examineFile(services, task.ownerId, each.fileId, each.param)) })),
  );
  const pictures = pdfs.reduce((sum, { facts }) => sum + facts.pages, 0) * tokensPerPicture;
  const text = pdfs.reduce((sum, { facts }) => sum + facts.textBytes / bytesPerToken, 0);
  if (models.every((each) => text + (each.provider.limits.pdf ? pictures : 0) <= roomIn(each))) return whole;

  const room = roomIn(smallest);
  const scan = pdfs.find(({ facts }) => facts.characters === 0);
  if (scan || room < leastPartTokens) {
    const why = scan
      ? 'has no text to read in parts, as with a scan. Run OCR on it'
      : 'has no room beside the prompt and the answer. Lower max_tokens';
    const { param } = scan ?? pdfs[0] ?? { param: 'input' };
    throw new Refusal(
      400,
      'document_too_long',
      `${param} is too long for ${smallest.model}, and ${why}, or choose another model.`,
      param,
    );
  }
  const texts = await Promise.all(
    pdfs.map(async ({ field, file, param }) => ({ field, text: await documentText(services, file, param) })),
  );
  return callsInParts(
    step,
    step.model,
    splitDocuments(texts, room * bytesPerToken),
    Math.max(2, Math.floor(room / answer)),
  );
}

/** A request that its caller has worded and will judge, made under a profile's name and parameters. */
export function preparePrompt(
  services: PrepareServices,
  ownerId: string,
  profile: Profile,
  { system, user, output, model, fallback_models }: Models & { system: string; user: string; output: Output },
): Promise<Work> {
  const prompt = { system, user, fixed: { system: system.length, user: 0 } };
  const step = { output, parameters: profile.parameters };
  return prepareRendered(services, ownerId, profile, {
    step,
    name: null,
    model: model ?? profile.model,
    fallback_models: fallback_models ?? profile.fallback_models,
    prompt,
    documents: [],
  });
}
