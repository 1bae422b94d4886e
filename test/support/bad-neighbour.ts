// What a badly behaved user sends. The chaos run and the benchmark set each of these beside another user's work.
import { deflateSync } from 'node:zlib';
import { pdfDrawing } from './pdfs.ts';

const model = 'gpt-4o-mini';
const job = (mode, content, terms = {}, named = model) => ({
  mode,
  endpoint: '/v1/chat/completions',
  body: { model: named, messages: [{ role: 'user', content }] },
  ...terms,
});
const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const [forbidden, poison, slow] = ['a-forbidden-tool', 'a-poisoned-line', 'a-long-call'];
const noTool = { type: 'error', status: 403, message: 'This tool is not enabled for your organization' };

/** How the simulator takes those requests. */
export const neighbourFaults = (longCallMs) => [
  ...['call', 'line'].map((operation) => ({ operation, match: forbidden, effect: noTool })),
  { operation: 'batch', match: poison, effect: { type: 'fail', code: 'server_error' } },
  // The simulator would otherwise read the heavy PDF itself, and stall for everyone.
  { operation: 'call', match: 'strokes', effect: { type: 'error', status: 400 } },
  { operation: 'call', match: slow, effect: { type: 'delay', ms: longCallMs } },
];

export const refusedJobs = () => [
  job('batch', 'A name with a space.', {}, `${model} `),
  job('batch', forbidden),
  job('batch', poison),
  ...many(8, () => job('sync', forbidden)),
];
export const scatteredDeadlines = (count) =>
  many(count, (index) => job('batch', `Scattered ${index}.`, { deadline: `${30 + index * 15}m` }));
export const longCalls = (count, terms = {}) => many(count, (index) => job('sync', `${slow} ${index}`, terms));

/** The bulk is a picture, so that it fits the model's context. */
export function largeCall(bytes) {
  const image_url = { url: `data:image/png;base64,${'iVBORw0KGgoA'.padEnd(bytes, 'A')}` };
  return job('sync', [
    { type: 'text', text: slow },
    { type: 'image_url', image_url },
  ]);
}

export const profileWithSteps = {
  name: 'brief',
  model,
  fields: [{ name: 'topic', type: 'text', required: true }],
  steps: [{ name: 'notes', prompt: { user: 'Notes on {{topic}}' } }],
  prompt: { user: 'A brief from: {{steps.notes}}' },
};
export const tableOf = (rows) => `topic\n${many(rows, (row) => `topic ${row}\n`).join('')}`;

/** About 130 kB: one page of three million line strokes. */
export const heavyPdf = () => pdfDrawing(deflateSync('0 0 m 9 9 l S\n'.repeat(3e6)));
