// The pins are worth only as much as their comparisons, so each rule is shown to catch its break.
import { expect, test } from 'vitest';
import { releases } from '../releases.ts';
import { apiBreaks } from './api-breaks.ts';
import { clientBreaks } from './describe-client.ts';

const { read } = releases[0];

function afterApiChange(change) {
  const now = read('openapi.json');
  const { post, get } = now.paths['/v1/jobs'];
  const sent = post.requestBody.content['application/json'].schema;
  const job = now.components.schemas.Job;
  const hook = now.webhooks.jobEnded.post.requestBody.content['application/json'].schema;
  change({ now, post, get, sent, asks: sent.properties, job, shows: job.properties, hook });
  return apiBreaks(read('openapi.json'), now);
}

test.each([
  ['DELETE /v1/jobs/{id} is gone', ({ now }) => delete now.paths['/v1/jobs/{id}'].delete],
  ['POST /v1/jobs 202 is gone', ({ post }) => delete post.responses[202]],
  ['GET /health now needs a key', ({ now }) => delete now.paths['/health'].get.security],
  ['GET /v1/jobs now needs a body', ({ get, post }) => (get.requestBody = post.requestBody)],
  ['query.limit is gone', ({ get }) => get.parameters.shift()],
  ['query.limit is now required', ({ get }) => (get.parameters[0].required = true)],
  ['query.limit has a new default', ({ get }) => (get.parameters[0].schema.default = 10)],
  ['.reuse is gone', ({ asks }) => delete asks.reuse],
  ['.reuse can no longer be null', ({ asks }) => (asks.reuse.type = 'boolean')],
  ['.mode can no longer be "batch"', ({ asks }) => asks.mode.anyOf[0].enum.pop()],
  ['.mode is now required', ({ sent }) => (sent.required = ['mode'])],
  ['.priority has a new maximum', ({ asks }) => (asks.priority.anyOf[0].maximum = 9)],
  ['.profile has a new minLength', ({ asks }) => (asks.profile.minLength = 2)],
  ['.deadline has a new pattern', ({ asks }) => (asks.deadline.pattern = 'h$')],
  ['.profile can no longer be string', ({ asks }) => (asks.profile = { type: 'string', enum: ['classify'] })],
  ['.body.* can no longer be anything', ({ asks }) => (asks.body.anyOf[0].additionalProperties = false)],
  ['.attempts[].price is gone', ({ shows }) => delete shows.attempts.items.properties.price],
  ['.id is now optional', ({ job }) => job.required.shift()],
  ['.model may now be null', ({ shows }) => (shows.model.type = ['string', 'null'])],
  ['.priority may now be number', ({ shows }) => (shows.priority.type = 'number')],
  ['.cost.usd can no longer be string', ({ shows }) => (shows.cost.properties.usd.type = ['number', 'null'])],
  ['.status can no longer be "queued"', ({ shows }) => (shows.status.enum[0] = 'waiting')],
  ['jobEnded application/json.type is now optional', ({ hook }) => hook.required.shift()],
])('a changed API is caught: %s', (message, change) => {
  expect(afterApiChange(change)).toContainEqual(expect.stringContaining(message));
});

test('an API may add, loosen what it takes, narrow what it gives, and spell a schema another way', () => {
  const breaks = afterApiChange(({ now, get, asks, job, shows }) => {
    now.paths['/v1/more'] = { get };
    get.parameters.push({ name: 'more', in: 'query', schema: { type: 'string' } });
    asks.more = shows.more = { type: 'string' };
    job.required.push('more');
    shows.status.enum.push('paused');
    asks.priority = { type: ['number', 'null'], maximum: 100 };
    asks.mode = { type: ['string', 'null'] };
    shows.profile.type = 'string';
    now.components.schemas.Cost = shows.cost;
    shows.cost = { $ref: '#/components/schemas/Cost' };
  });
  expect(breaks).toEqual([]);
});

test.each([
  ['JobFilter is no longer exported', (now) => (now.exports = now.exports.filter((name) => name !== 'JobFilter'))],
  ['client.JobError is gone', ({ values }) => delete values.properties.JobError],
  ['.jobs.runAll is gone', ({ types }) => delete types.Jobs.properties.runAll],
  ['.jobs.get().1 is now required', ({ types }) => types.Jobs.properties.get.parameters.required.push('1')],
  ['.retrySeconds is gone', ({ types }) => delete types.ClientOptions.properties.retrySeconds],
])('a changed client is caught: %s', (message, change) => {
  const now = read('client.json');
  change(now);
  expect(clientBreaks(read('client.json'), now)).toContainEqual(expect.stringContaining(message));
});
