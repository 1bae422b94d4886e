import { createWriteStream, openAsBlob } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type OpenAI from 'openai';
import { millisecondsOf } from './figures.ts';
import { type CpuSeconds, measureCpu, watchMemory } from './resources.ts';
import type { Rig } from './rig.ts';
import { startRival } from './rivals/start-rival.ts';
import { checkOutputFile, type InputFile, sdkFor, writeInputFile } from './workload.ts';

export interface FileRun {
  seconds: number;
  cpu: CpuSeconds;
  walBytes: number;
}

const [largestFileBytes, partBytes] = [200e6, 64e6];
const patienceMs = 30 * 60_000;

async function upload(sdk: OpenAI, { path }: InputFile): Promise<string> {
  const content = await openAsBlob(path);
  const [filename, purpose] = ['input.jsonl', 'batch'] as const;
  if (content.size <= largestFileBytes) {
    return (await sdk.files.create({ purpose, file: new File([content], filename) })).id;
  }
  const { id } = await sdk.uploads.create({ purpose, filename, bytes: content.size, mime_type: 'application/jsonl' });
  const parts: string[] = [];
  for (let start = 0; start < content.size; start += partBytes) {
    const data = new File([content.slice(start, start + partBytes)], 'part');
    parts.push((await sdk.uploads.parts.create(id, { data })).id);
  }
  return (await sdk.uploads.complete(id, { part_ids: parts })).file.id;
}

export async function startBatch(sdk: OpenAI, input: InputFile): Promise<string> {
  const request = { input_file_id: await upload(sdk, input), endpoint: input.endpoint };
  return (await sdk.batches.create({ ...request, completion_window: '24h' })).id;
}

/** Waits for the batch to complete, and gives the id of its output file. */
export async function outputOf(sdk: OpenAI, batchId: string): Promise<string> {
  for (const giveUpAt = Date.now() + patienceMs; Date.now() < giveUpAt; await sleep(250)) {
    const { status, output_file_id: id, errors } = await sdk.batches.retrieve(batchId);
    if (status === 'completed' && id) return id;
    if (!['validating', 'in_progress', 'finalizing'].includes(status)) {
      throw new Error(`The batch is ${status}, with no output. ${errors?.data?.[0]?.message ?? ''}`);
    }
  }
  throw new Error('The batch did not end in time.');
}

/**
 * From the first byte of the input to the last of the output. A small file goes first, untimed, so that the service
 * has loaded its code and opened its connections. The output is checked once the clock has stopped.
 */
async function timeFile(rig: Rig, input: InputFile, answer: (file: InputFile) => Promise<Response>): Promise<FileRun> {
  await (await answer(await writeInputFile({ ...input, path: `${input.path}.first`, lines: 200 }))).arrayBuffer();
  const output = `${input.path}.output`;
  const [walBefore, cpuSince] = [await rig.walBytes(), measureCpu()];
  const ms = await millisecondsOf(async () => pipeline((await answer(input)).body, createWriteStream(output)));
  const [cpu, walBytes] = [cpuSince(), (await rig.walBytes()) - walBefore];
  await checkOutputFile(output, input);
  await rm(output);
  return { seconds: ms / 1000, cpu, walBytes };
}

export async function runOnTwolane(rig: Rig, input: InputFile): Promise<FileRun & { peakMb: number }> {
  const memory = watchMemory(rig.dataDir);
  await using twolane = await rig.startTwolane(memory.settings);
  const sdk = sdkFor(twolane);
  const run = await timeFile(rig, input, async (file) =>
    sdk.files.content(await outputOf(sdk, await startBatch(sdk, file))),
  );
  await twolane.app.stop();
  return { ...run, peakMb: memory.peakMb() };
}

export async function runOnRival(rig: Rig, name: 'floor' | 'pg-boss', input: InputFile): Promise<FileRun> {
  await using rival = await startRival(rig, name);
  return await timeFile(rig, input, async ({ path }) =>
    fetch(rival.url, { method: 'POST', body: await openAsBlob(path) }),
  );
}
