import type { Job } from '../types/job.ts';

/** A run is no object of the service's. Its jobs carry its id, their source and their place as metadata. */
export function runMetadata(id: string, source: string, index: number, total: number): Record<string, string> {
  const short = source.length > 512 ? `${source.slice(0, 255)}…${source.slice(-256)}` : source;
  return { run: id, source: short.toWellFormed(), part: `${index + 1}/${total}` };
}

/** A run's jobs by their place. `total` also counts the inputs that have no job. */
export function partsOf<Listed extends Pick<Job, 'id' | 'metadata'>>(
  newestFirst: Listed[],
): { jobs: Listed[]; total: number } {
  const byPart = new Map<number | string, Listed>();
  let total = 0;
  for (const job of newestFirst) {
    const [part = 0, of = 0] = job.metadata.part?.split('/').map(Number) ?? [];
    // A job that has been retried is represented by its retry.
    if (!byPart.has(part || job.id)) byPart.set(part || job.id, job);
    total = Math.max(total, of || 0, byPart.size);
  }
  return { jobs: [...byPart].sort(([a], [b]) => Number(a) - Number(b) || 0).map(([, job]) => job), total };
}
