import { Command, InvalidArgumentError } from 'commander';
import { serveSimulator, type ServerOptions } from './server.ts';

function number(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Expected a number, zero or more.');
  return Number(text);
}

const options = new Command('simulator')
  .description('Simulates the OpenAI and Anthropic APIs on 127.0.0.1.')
  .requiredOption('--data-dir <path>', 'where files, batches and the bill are kept')
  .option('--port <number>', 'the port to listen on (default: a free one)', number)
  .option('--batch-seconds <seconds>', 'how long a batch takes', number)
  .option('--latency-ms <milliseconds>', 'how long a sync call takes', number)
  .option('--seed <number>', 'decides the order of results and probable faults', number)
  .parse()
  .opts<ServerOptions>();

const simulator = await serveSimulator(options);
const stop = (): void => void simulator.stop().then(() => process.exit());
process.once('SIGTERM', stop).once('SIGINT', stop).once('disconnect', stop);

if (!process.send) console.log(`The provider simulator is listening on ${simulator.url}`);
else if (process.connected) process.send({ url: simulator.url });
// The parent left during start-up, before anything listened for that.
else stop();
