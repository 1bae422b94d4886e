import type { FaultRule } from '../../infra/local/simulator/control.ts';
import { answerTo } from '../support/api.ts';
import { neighbourFaults, profileWithSteps } from '../support/bad-neighbour.ts';

const [refused, rotten] = ['refuse-this-request', 'refuse-this-window'];

const sometimes = (operation, probability, effect, scope = {}) => ({ operation, probability, effect, ...scope });
const error = (status, more = {}) => ({ type: 'error', status, ...more });

/** What the providers do throughout a run. The simulator's seed decides which requests each rule strikes. */
export const providerFaults: FaultRule[] = [
  ...neighbourFaults(3000),
  ...['call', 'line'].map((operation) => sometimes(operation, 1, error(400), { match: refused })),
  sometimes('batch', 1, { type: 'reject_line', withLineNumber: false }, { match: rotten }),
  sometimes('call', 0.02, error(500)),
  sometimes('call', 0.005, error(429)),
  sometimes('call', 0.2, error(429, { code: 'resource_unavailable' }), { provider: 'openai', match: '"flex"' }),
  sometimes('call', 0.2, error(503), { provider: 'gemini', match: '"flex"' }),
  sometimes('call', 0.03, { type: 'delay', ms: 15_000 }, { match: '"flex"' }),
  ...['before', 'after'].map((when) => sometimes('call', 0.01, { type: 'drop', when })),
  sometimes('create', 0.15, { type: 'drop', when: 'after' }),
  sometimes('create', 0.05, error(500, { when: 'after' })),
  sometimes('create', 0.04, { type: 'drop', when: 'before' }),
  sometimes('create', 0.04, error(429)),
  // Long enough for a kill to fall between the purchase and its reply.
  sometimes('create', 0.15, { type: 'delay', ms: 700, when: 'after' }),
  ...['upload', 'list', 'poll', 'cancel', 'delete'].map((operation) => sometimes(operation, 0.05, error(503))),
  sometimes('download', 0.2, { type: 'break_download' }),
  sometimes('batch', 0.03, { type: 'fail' }),
  sometimes('batch', 0.08, { type: 'expire', afterLines: 10 }),
  sometimes('batch', 0.04, { type: 'cancel', afterLines: 5 }),
  sometimes('batch', 0.1, { type: 'stall', afterLines: 3 }),
  sometimes('batch', 0.3, { type: 'ignore_cancel', seconds: 4 }),
  sometimes('batch', 0.3, { type: 'omit_unrun' }),
  sometimes('line', 0.02, error(500)),
  sometimes('line', 0.003, { type: 'malformed' }),
  // On Anthropic, a batch whose only line is missing and whose create went unanswered could never be proven ours.
  sometimes('line', 0.003, { type: 'missing', billed: true }, { provider: 'openai' }),
  sometimes('line', 0.005, { type: 'duplicate' }),
];

const messages = (content) => [{ role: 'user', content }];
const requests = [
  (text) => ['/v1/chat/completions', { model: 'gpt-4o-mini', messages: messages(text) }],
  (text) => ['/v1/chat/completions', { model: 'claude-haiku-4-5', messages: messages(text) }],
  ...['gpt-6-luna', 'gemini/gemini-3.5-flash-lite', 'mistral/mistral-small-2603'].map((model) => (text) => [
    '/v1/chat/completions',
    { model, messages: messages(text) },
  ]),
  (text) => ['/v1/responses', { model: 'gpt-6-luna', input: text }],
  (text) => ['/v1/messages', { model: 'claude-haiku-4-5', max_tokens: 100, messages: messages(text) }],
  (text) => ['/v1/responses', { model: 'gpt-4.1-mini', input: text }],
  (text) => ['/v1/embeddings', { model: 'text-embedding-3-small', input: text, dimensions: 4 }],
];

/** With batches that cost more than a call, this model's jobs that have hours to spare take completion windows. */
export const priceWithWindows = {
  provider: 'openai',
  model: 'gpt-6.2-sol',
  sync: { input: '2', output: '10' },
  batch: { input: '3', output: '15' },
};

/** Wide, so that a slow machine misses no deadline. Each comes soon after its margin, so the run does not wait for it. */
export const marginSeconds = 40;

/** A round's jobs, numbered from `first`, each with the answer that it should get and whether its provider will refuse it. */
export function drawJobs(first: number, count: number, random: () => number) {
  const draw = (count) => Math.floor(random() * count);
  let question;
  return Array.from({ length: count }, (_, index) => {
    const mode = random() < 0.25 ? 'sync' : 'batch';
    const reuse = index > 0 && random() < 0.08;
    if (!reuse) question = drawQuestion(first + index, mode, random);
    const timing = random();
    const expires = timing < 0.03;
    const deadline = timing < 0.2 &&
      !question.request.deadline && {
        deadline: `${(expires ? 6 : marginSeconds - 2) + draw(12)}s`,
        on_deadline: expires ? 'expire' : 'escalate',
      };
    const terms = { mode, reuse, priority: 1 + draw(10), idempotency_key: `chaos-${first + index}`, ...deadline };
    return { ...question, request: { ...question.request, ...terms }, cancel: random() < 0.02 };
  });
}

function drawQuestion(number, mode, random) {
  const flaw = random();
  const mark = flaw < 0.01 ? refused : flaw < 0.011 && mode === 'batch' ? rotten : '';
  const text = `question ${number}, in 日本語 too. ${mark}`.trim();
  if (random() < 0.08) {
    const answer = answerTo(`A brief from: ${answerTo(`Notes on ${text}`)}`);
    return { request: { profile: profileWithSteps.name, input: { topic: text } }, answer, refused: mark !== '' };
  }
  if (mode === 'batch' && random() < 0.03) {
    const request = { endpoint: '/v1/responses', body: { model: priceWithWindows.model, input: text }, deadline: '3h' };
    return { request, answer: answerTo(text), refused: mark !== '' };
  }
  const [endpoint, body] = requests[Math.floor(random() * requests.length)](text);
  const fallsBack = endpoint !== '/v1/embeddings' && random() < 0.15;
  const gone = fallsBack && random() < 0.3 && { model: 'gpt-gone' };
  return {
    request: { endpoint, body: { ...body, ...gone }, ...(fallsBack && { fallback_models: ['claude-haiku-5-5'] }) },
    answer: endpoint === '/v1/embeddings' ? null : answerTo(text),
    refused: mark !== '',
  };
}
