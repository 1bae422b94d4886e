import { app } from '@azure/functions';

let release = (): void => {};
const released = new Promise<void>((resolve) => (release = resolve));

app.setup({ enableHttpStream: true });
app.post('release', () => {
  release();
  return {};
});

app.storageQueue('work', {
  queueName: '%QUEUE%',
  connection: 'AzureWebJobsStorage',
  async handler(message, context) {
    context.log(JSON.stringify({ message, dequeueCount: context.triggerMetadata?.dequeueCount }));
    if (message === 'fail') throw new Error('cannot do it');
    if (message === 'hold') await released;
  },
});
