import type { Provider } from '../billing/models.ts';
import { seededRandom } from '../random/seeded.ts';
import type { BatchEffect, CheckedRule, HttpEffect, HttpOperation, LineEffect } from './rules.ts';

type Includes = (text: string) => boolean;

export type BatchFault = BatchEffect & { match?: string };

export interface FaultReport {
  rule: CheckedRule;
  /** How often the rule has struck. */
  hits: number;
}

export interface FaultTable {
  add(rule: CheckedRule): void;
  clear(): void;
  report(): FaultReport[];
  /** Resolves when the present rules are cleared. */
  cleared(): Promise<void>;
  /** A request or a line suffers the first rule that strikes. */
  forRequest(provider: Provider, operation: HttpOperation, includes: Includes): HttpEffect | undefined;
  forLine(provider: Provider, line: string): LineEffect | undefined;
  /** A batch suffers one rule of each type, so that it can both stall and ignore a cancel. */
  forBatch(provider: Provider, includes: Includes): BatchFault[];
}

interface Entry extends FaultReport {
  matches: number;
  random: () => number;
}

export function createFaultTable(seed: number): FaultTable {
  let entries: Entry[] = [];
  let clearing = Promise.withResolvers<void>();

  return {
    add(rule) {
      entries.push({ rule, hits: 0, matches: 0, random: seededRandom(`${seed} fault ${entries.length}`) });
    },
    clear() {
      entries = [];
      clearing.resolve();
      clearing = Promise.withResolvers<void>();
    },
    report: () => entries.map(({ rule, hits }) => ({ rule, hits })),
    cleared: () => clearing.promise,
    forRequest(provider, operation, includes) {
      for (const entry of entries) {
        if (entry.rule.operation === operation && applies(entry, provider, includes)) return entry.rule.effect;
      }
    },
    forLine(provider, line) {
      const includes: Includes = (text) => line.includes(text);
      for (const entry of entries) {
        if (entry.rule.operation === 'line' && applies(entry, provider, includes)) return entry.rule.effect;
      }
    },
    forBatch(provider, includes) {
      const faults: BatchFault[] = [];
      for (const entry of entries) {
        const { rule } = entry;
        if (rule.operation !== 'batch' || faults.some(({ type }) => type === rule.effect.type)) continue;
        if (rule.effect.type === 'fail' && provider === 'anthropic') continue;
        if (applies(entry, provider, includes)) faults.push({ ...rule.effect, match: rule.match });
      }
      return faults;
    },
  };
}

function applies(entry: Entry, provider: Provider, includes: Includes): boolean {
  const { rule } = entry;
  if ((rule.provider ?? provider) !== provider || entry.hits === rule.times) return false;
  if (rule.match !== undefined && !includes(rule.match)) return false;
  if (++entry.matches <= rule.skip || entry.random() >= rule.probability) return false;
  entry.hits++;
  return true;
}
