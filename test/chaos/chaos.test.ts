import { expect, test } from 'vitest';
import { noFindings } from './audit.ts';
import { runChaos } from './run.ts';

test(
  '600 jobs on two apps come through kills, a crash of PostgreSQL, faulty providers and a bad neighbour',
  { timeout: 300_000 },
  async () => {
    const { findings, jobs, deadlines, suffered, struck } = await runChaos({ jobs: 600, seed: 1 });
    expect(findings).toEqual({ ...noFindings, harmed: [], missedDeadlines: [] });
    expect(deadlines.kept + deadlines.lostToOutages).toBeGreaterThan(60);
    expect(suffered).toHaveLength(3);
    expect(struck).toBeGreaterThan(10);
    expect(jobs.filter(({ status }) => status === 'completed').length).toBeGreaterThan(540);
  },
);
