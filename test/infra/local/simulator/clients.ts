import Anthropic from '@anthropic-ai/sdk';
import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import OpenAI, { toFile } from 'openai';
import { PDFDocument } from 'pdf-lib';
import { expect, onTestFinished } from 'vitest';
import { simulatorControl, type SimulatorControl } from '../../../../infra/local/simulator/control.ts';
import { serveSimulator } from '../../../../infra/local/simulator/server.ts';

export interface Clients {
  url: string;
  openai: OpenAI;
  anthropic: Anthropic;
  control: SimulatorControl;
}

export interface ResultLine {
  custom_id: string;
  response: { status_code: number; request_id: string; body: OpenAI.ChatCompletion } | null;
  error: { code: string } | null;
}

export function clientsFor(url: string, apiKey = 'key-one'): Clients {
  return {
    url,
    openai: new OpenAI({ baseURL: `${url}/openai/v1`, apiKey, maxRetries: 0 }),
    anthropic: new Anthropic({ baseURL: `${url}/anthropic`, apiKey, authToken: null, maxRetries: 0 }),
    control: simulatorControl(url),
  };
}

export async function temporaryDirectory(): Promise<string> {
  const directory = await mkdtemp(path.join(os.tmpdir(), 'twolane-simulator-'));
  onTestFinished(() => rm(directory, { recursive: true, force: true }));
  return directory;
}

/** A simulator for the present test alone, whose batches take no time. */
export async function simulate(): Promise<Clients> {
  const simulator = await serveSimulator({ dataDir: await temporaryDirectory(), batchSeconds: 0 });
  onTestFinished(() => simulator.stop());
  const clients = clientsFor(simulator.url);
  await clients.control.configure({ cancelSeconds: 0 });
  return clients;
}

export function chat(content: string) {
  return { model: 'gpt-4o-mini', messages: [{ role: 'user' as const, content }] };
}

export function message(content: string) {
  return { ...chat(content), model: 'claude-haiku-4-5', max_tokens: 1000 };
}

export function ids(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `job-${index}`);
}

export function chatLine(id: string, body: object = chat(id)): object {
  return { custom_id: id, method: 'POST', url: '/v1/chat/completions', body };
}

export async function submitFile(
  { openai }: Clients,
  lines: (object | string)[],
  params: Partial<OpenAI.BatchCreateParams> = {},
): Promise<OpenAI.Batch> {
  const text = lines.map((line) => `${typeof line === 'string' ? line : JSON.stringify(line)}\n`).join('');
  const file = await openai.files.create({ file: await toFile(Buffer.from(text), 'in.jsonl'), purpose: 'batch' });
  const endpoint = '/v1/chat/completions';
  return openai.batches.create({ input_file_id: file.id, endpoint, completion_window: '24h', ...params });
}

export function submitChats(clients: Clients, count: number): Promise<OpenAI.Batch> {
  const lines = ids(count).map((id) => chatLine(id));
  return submitFile(clients, lines);
}

export function submitMessages({ anthropic }: Clients, count: number): Promise<Anthropic.Messages.MessageBatch> {
  return anthropic.messages.batches.create({
    requests: ids(count).map((id) => ({ custom_id: id, params: message(id) })),
  });
}

export async function reaches({ openai }: Clients, { id }: { id: string }, status: string): Promise<OpenAI.Batch> {
  await expect.poll(async () => (await openai.batches.retrieve(id)).status, { interval: 5 }).toBe(status);
  return openai.batches.retrieve(id);
}

export async function linesRun({ control }: Clients, { id }: { id: string }): Promise<number> {
  return (await control.batches()).find((batch) => batch.id === id)?.lines_run ?? 0;
}

export async function fileText({ openai }: Clients, fileId: string | undefined): Promise<string> {
  return (await openai.files.content(fileId ?? 'none')).text();
}

export async function fileLines(clients: Clients, fileId: string | undefined): Promise<ResultLine[]> {
  const lines = (await fileText(clients, fileId)).split('\n').slice(0, -1);
  return lines.map((line) => JSON.parse(line) as ResultLine);
}

export async function messageResults(
  { anthropic }: Clients,
  { id }: { id: string },
): Promise<Anthropic.Messages.MessageBatchIndividualResponse[]> {
  const { batches } = anthropic.messages;
  await expect.poll(async () => (await batches.retrieve(id)).processing_status, { interval: 5 }).toBe('ended');
  return Array.fromAsync(await batches.results(id));
}

export async function pdfOf(lines: string[]): Promise<string> {
  const document = await PDFDocument.create();
  document.addPage().drawText(lines.join('\n'), { x: 20, y: 800, size: 9, lineHeight: 12 });
  return document.saveAsBase64();
}
