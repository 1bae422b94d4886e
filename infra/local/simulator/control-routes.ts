import { createReadStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { readIndex } from './batches/store-batch.ts';
import type { BatchReport, FileReport } from './control.ts';
import { ApiError } from './faults/api-error.ts';
import { faultRule } from './faults/rules.ts';
import { parseJson } from './http/check-shape.ts';
import { receiveBytes } from './http/receive-body.ts';
import { sendJson } from './http/send-reply.ts';
import type { Exchange } from './http/serve-request.ts';
import { endingOf, phaseOf } from './state/background.ts';
import { hasEnded, type Batch } from './state/batch.ts';
import { emptyCalls } from './state/call-log.ts';
import { changeSettings, settingsChange } from './state/settings.ts';
import type { Simulation } from './state/simulation.ts';

const batchChoice = z.strictObject({ batchId: z.string().optional() });

const commands: Partial<Record<string, (sim: Simulation, body: unknown) => unknown>> = {
  'GET /control/batches': (sim) => sim.batches.all().map((batch) => reportBatch(sim, batch)),
  'GET /control/files': reportFiles,
  'GET /control/calls': (sim) => sim.calls,
  'DELETE /control/calls': (sim) => (sim.calls = emptyCalls()),
  'PATCH /control/settings': (sim, body) => (sim.settings = changeSettings(sim.settings, settingsChange.parse(body))),
  'POST /control/finish': (sim, body) => force(sim, 'finish', batchChoice.parse(body).batchId),
  'POST /control/expire': (sim, body) => force(sim, 'expire', batchChoice.parse(body).batchId),
  'GET /control/faults': (sim) => sim.faults.report(),
  'POST /control/faults': (sim, body) => sim.faults.add(faultRule.parse(body)),
  'DELETE /control/faults': (sim) => sim.faults.clear(),
};

export async function serveControl({ sim, url, incoming, outgoing }: Exchange): Promise<void> {
  const name = `${incoming.method} ${url.pathname}`;
  if (name === 'GET /control/bill') {
    return pipeline(readBill(sim), outgoing.writeHead(200, { 'content-type': 'application/x-jsonl' }));
  }
  try {
    const command = commands[name];
    if (!command)
      throw new ApiError(
        404,
        `No route for ${name}. The base URLs are /openai/v1, /anthropic, /gemini, /mistral/v1, /groq/openai/v1, /azure/openai/v1 and /compatible/v1.`,
      );
    const { bytes } = await receiveBytes(incoming, 1e6);
    sendJson(outgoing, 200, (await command(sim, bytes.length > 0 ? parseJson(bytes) : {})) ?? {});
  } catch (error) {
    if (error instanceof z.ZodError) sendJson(outgoing, 400, { error: { message: z.prettifyError(error) } });
    else if (error instanceof ApiError) sendJson(outgoing, error.status, { error: { message: error.message } });
    else throw error;
  }
}

async function* readBill(sim: Simulation): AsyncGenerator<Buffer> {
  // The lengths are all taken first, so that the bill is that of one moment.
  const parts = [
    { path: sim.syncBillPath, length: statSync(sim.syncBillPath).size },
    ...sim.batches.all().map(({ id, written }) => ({ path: sim.batches.path(id, 'bill'), length: written.bill })),
  ];
  const inBackground = sim.responses.all().flatMap((response) => endingOf(response)?.bill ?? []);
  for (const { path, length } of parts) {
    if (length > 0) yield* createReadStream(path, { end: length - 1 });
  }
  for (const entry of inBackground) yield Buffer.from(`${JSON.stringify(entry)}\n`);
}

async function force(sim: Simulation, ending: Batch['forced'], id: string | undefined): Promise<void> {
  if (id !== undefined && !sim.batches.get(id)) throw new ApiError(404, `There is no batch ${id}.`);
  for (const response of ending === 'finish' && id === undefined ? sim.responses.all() : [])
    if (phaseOf(response) !== 'over') sim.responses.save({ ...response, endsAt: Date.now() });
  const chosen = sim.batches.all().filter((batch) => (id ?? batch.id) === batch.id && !hasEnded(batch));
  for (const batch of chosen) {
    batch.forced = ending;
    sim.batches.save(batch);
  }
  for (const batch of chosen) await sim.running.get(batch.id);
}

function reportBatch(sim: Simulation, batch: Batch): BatchReport {
  const { id, provider, account, status, metadata, deleted } = batch;
  return {
    id,
    provider,
    account,
    status,
    metadata,
    input_file_id: batch.inputFileId,
    custom_ids: readIndex(sim, batch).map((line) => line.customId),
    lines_run: batch.succeeded + batch.errored,
    deleted,
  };
}

function reportFiles(sim: Simulation): FileReport[] {
  return sim.files
    .all()
    .filter((file) => !file.deleted)
    .map(({ id, account, filename, purpose, bytes }) => ({ id, account, filename, purpose, bytes }));
}
