import { app } from '@azure/functions';
import * as df from 'durable-functions';

app.setup({ enableHttpStream: true });
const extraInputs = [df.input.durableClient()];

/** Calls any method of the durable client, with the arguments in the body. */
app.post('client', {
  route: 'client/{method}',
  extraInputs,
  async handler(request, context) {
    const client = df.getClient(context);
    const args: unknown[] = JSON.parse(await request.text(), (key, value) =>
      key.startsWith('createdTime') ? new Date(value) : value,
    );
    try {
      return { jsonBody: { value: await Reflect.apply(Reflect.get(client, request.params.method!), client, args) } };
    } catch (error) {
      return { jsonBody: { error: (error as Error).message } };
    }
  },
});

df.app.activity('echo', {
  handler(input: unknown, context) {
    context.log(`echo ${JSON.stringify(input)}`);
    return input;
  },
});

df.app.activity('look', {
  extraInputs,
  handler: async ({ id }: { id: string }, context) => (await df.getClient(context).getStatus(id)).runtimeStatus,
});

df.app.orchestration('echoes', function* (context) {
  const results: unknown[] = [];
  for (const input of context.df.getInput<unknown[]>()) results.push(yield context.df.callActivity('echo', input));
  return results;
});

df.app.orchestration('introspect', function* (context) {
  return yield context.df.callActivity('look', { id: context.df.instanceId });
});

df.app.orchestration('listen', function* (context) {
  return yield context.df.waitForExternalEvent('word');
});

df.app.activity('fail', {
  handler() {
    throw new Error('out of order');
  },
});

df.app.orchestration('catches', function* (context) {
  try {
    yield context.df.callActivity('fail');
  } catch (error) {
    return (error as Error).message;
  }
});

df.app.orchestration('throws', function* (context) {
  yield context.df.callActivity('fail');
});

df.app.orchestration('renews', function* (context) {
  if (context.df.getInput()) {
    context.df.setCustomStatus('renewed');
    return yield context.df.waitForExternalEvent('word');
  }
  yield context.df.waitForExternalEvent('renew');
  context.df.continueAsNew({ renewed: true });
});
