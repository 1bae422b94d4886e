// A file that was refused has no job, so the service knows only that its place in the run is empty. The tab that sent
// it keeps its name and the cause.
import { refusedResult, type Result } from '../../../../../../shared/client/runs/results.ts';

export interface Refused {
  source: string;
  code: string;
  message: string;
}

export function keepRefused(runId: string, refused: Refused[]): void {
  try {
    if (refused.length > 0) sessionStorage.setItem(`twolane.${runId}`, JSON.stringify(refused));
  } catch {
    // The storage is full, and the run's page counts them without their names.
  }
}

export function refusedOf(runId: string): Result[] {
  const refused = JSON.parse(sessionStorage.getItem(`twolane.${runId}`) ?? '[]') as Refused[];
  return refused.map(({ source, ...error }) => refusedResult(source, error));
}
