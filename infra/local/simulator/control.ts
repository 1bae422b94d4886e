import type { BillEntry } from './billing/bill.ts';
import type { Provider } from './billing/models.ts';
import type { FaultReport } from './faults/fault-table.ts';
import type { FaultRule } from './faults/rules.ts';
import type { BatchStatus } from './state/batch.ts';
import type { Calls } from './state/call-log.ts';
import type { Settings, SettingsChange } from './state/settings.ts';

export { totalUsd } from './billing/bill.ts';
export type { FaultRule };

export interface BatchReport {
  id: string;
  provider: Provider;
  /** The key that created it. */
  account: string;
  /** In OpenAI's words, whatever the provider: Anthropic's `ended` would hide how it ended. */
  status: BatchStatus;
  metadata: Record<string, string> | null;
  input_file_id: string | null;
  /** In the order sent. */
  custom_ids: string[];
  lines_run: number;
  deleted: boolean;
}

export interface FileReport {
  id: string;
  account: string;
  filename: string;
  purpose: string;
  bytes: number;
}

export interface SimulatorControl {
  /** One entry for each billed request: the sync calls in order, then each batch's lines. */
  bill(): Promise<BillEntry[]>;
  /** Every batch ever created, oldest first. */
  batches(): Promise<BatchReport[]>;
  /** The files that have not been deleted. */
  files(): Promise<FileReport[]>;
  calls(): Promise<Calls>;
  configure(change: SettingsChange): Promise<Settings>;
  /** Runs the remaining lines of one batch, or of all, at once. Resolves when it has ended. */
  finish(batchId?: string): Promise<void>;
  /** Expires one batch, or all, with the lines that it has run so far. Resolves when it has ended. */
  expire(batchId?: string): Promise<void>;
  addFault(rule: FaultRule): Promise<void>;
  faults(): Promise<FaultReport[]>;
  /** Also lets hanging requests go on. A batch keeps the faults that it was created with. */
  clearFaults(): Promise<void>;
  /** Forgets what `calls` reports. */
  clearCalls(): Promise<void>;
}

export function simulatorControl(url: string): SimulatorControl {
  async function send(method: string, name: string, body?: object): Promise<string> {
    const response = await fetch(`${url}/control/${name}`, { method, body: body && JSON.stringify(body) });
    const text = await response.text();
    if (!response.ok) throw new Error(`The simulator refused ${method} /control/${name}: ${text}`);
    return text;
  }
  const json = async <T>(method: string, name: string, body?: object): Promise<T> =>
    JSON.parse(await send(method, name, body)) as T;
  const command = async (method: string, name: string, body?: object): Promise<void> =>
    void (await send(method, name, body));

  return {
    async bill() {
      const lines = (await send('GET', 'bill')).split('\n').slice(0, -1);
      return lines.map((line) => JSON.parse(line) as BillEntry);
    },
    batches: () => json('GET', 'batches'),
    files: () => json('GET', 'files'),
    calls: () => json('GET', 'calls'),
    configure: (change) => json('PATCH', 'settings', change),
    finish: (batchId) => command('POST', 'finish', { batchId }),
    expire: (batchId) => command('POST', 'expire', { batchId }),
    addFault: (rule) => command('POST', 'faults', rule),
    faults: () => json('GET', 'faults'),
    clearFaults: () => command('DELETE', 'faults'),
    clearCalls: () => command('DELETE', 'calls'),
  };
}
