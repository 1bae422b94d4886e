import type { Command } from 'commander';
import type { Endpoint } from '../../types/common.ts';
import { addStartFlags, type StartFlags } from '../input/flags.ts';
import { openFile, textOf } from '../input/read-files.ts';
import type { Connect } from '../input/session.ts';
import { runFile } from './run-file.ts';

const examples = `
Each line is {"custom_id": "…", "method": "POST", "url": "/v1/chat/completions", "body": {…}}.

Examples:
  twolane batch requests.jsonl --out results.jsonl
  twolane batch requests.jsonl --deadline 2h --detach

Ctrl-C leaves the batch running, and says how to come back to it.`;

export function addBatchCommand(program: Command, connect: Connect): void {
  const command = program
    .command('batch')
    .summary("run a file of requests in OpenAI's batch format")
    .description("Run a file of requests in OpenAI's batch format, on the batch lane. Its lines may mix providers.")
    .argument('<file.jsonl>', 'the file, or - for standard input')
    .option('-o, --out <path>', 'a folder or a .jsonl file (default: print)');
  addStartFlags(command)
    .addHelpText('after', examples)
    .action(async (source: string, flags: StartFlags) => {
      const content = await openFile(source);
      const file = { source: source === '-' ? 'stdin' : source, content };
      await runFile(await connect(command), file, { endpoint: await endpointOf(content) }, flags);
    });
}

/** The first that a line names. The service reads the file in earnest, and reports each line that is amiss. */
async function endpointOf(content: Blob): Promise<Endpoint> {
  const named =
    /"url"\s*:\s*"\s*\/?(?:v1\/)?(chat\/completions|responses|embeddings|images\/generations|messages)\/?\s*"/;
  let text = '';
  for await (const chunk of textOf(content)) {
    text = (text.slice(-100) + chunk).replaceAll('\\/', '/');
    const path = named.exec(text)?.[1];
    if (path) return `/v1/${path}` as Endpoint;
  }
  return '/v1/chat/completions';
}
