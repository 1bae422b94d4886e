import { expect, test } from 'vitest';
import { problemPrinter } from '../../../../infra/local/commands/print-problems.ts';
import { appService } from '../../../../infra/local/stack/start-app.ts';

test('the terminal shows each kind of problem once, and nothing routine', () => {
  const printed: string[] = [];
  const onLine = problemPrinter((text) => printed.push(text.replace(/^\S+ /, '')));

  onLine(appService, '{"level":"info","event":"job.completed"}', 'stdout');
  onLine('PostgreSQL', 'LOG:  database system is ready to accept connections', 'stdout');
  onLine(appService, '{"level":"warn","event":"window.held","jobs":3}', 'stderr');
  onLine(appService, '{"level":"warn","event":"window.held","jobs":4}', 'stderr');
  onLine(appService, '[2026-01-01T00:00:00Z] {"level":"error","event":"crash","stack":"at x"}', 'stdout');
  onLine(appService, 'cycle failed: Error\\n    at x', 'stderr');

  expect(printed).toEqual(['warning: window.held  jobs=3', 'error: crash', 'host: cycle failed: Error']);
});
