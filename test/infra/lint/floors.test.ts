import { ESLint } from 'eslint';
import ts from 'typescript-eslint';
import { expect, test } from 'vitest';

const eslint = new ESLint({
  overrideConfig: ts.configs.disableTypeChecked,
  ruleFilter: ({ ruleId }) => /^(twolane\/|no-restricted-)/.test(ruleId),
});

async function complaints(filePath, code) {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  return messages.map(({ message }) => message);
}

test.each([
  ['shared/jobs/new.ts', "import { a } from '../intake/admit-jobs.ts'", 'is above'],
  ['shared/jobs/new.ts', "import type { A } from '../intake/admit-jobs.ts'", 'is above'],
  ['shared/jobs/new.ts', "type A = import('../intake/admit-jobs.ts').A", 'is above'],
  ['shared/jobs/new.ts', "await import('../intake/admit-jobs.ts')", 'is above'],
  ['shared/jobs/new.ts', "export * from '../intake/admit-jobs.ts'", 'is above'],
  ['shared/jobs/views/new.ts', "export { a } from '../transitions/end-jobs.ts'", 'is above'],
  ['shared/reports/new.ts', "import type { Services } from '../services.ts'", 'is above'],
  ['shared/ledger/new.ts', "import '../jobs/job.ts'", 'is beside'],
  ['shared/sync-lane/new.ts', "import '../batch-lane/window.ts'", 'is beside'],
  ['shared/client/new.ts', "import '../platform/errors.ts'", 'share only HTTP'],
  ['shared/platform/new.ts', "import '../../functions/invocation.ts'", 'is above'],
  ['functions/new.ts', "import '../infra/local/cli.ts'", 'is above'],
  ['shared/unheard-of/new.ts', "import '../platform/errors.ts'", 'Give shared/unheard-of a floor'],
  ['shared/platform/errors.ts', "import './validate.ts'", 'leads back to this file'],
  ['shared/retention/new.ts', "db.query('update jobs set deleted = true')", 'Only shared/jobs/ writes'],
  ['shared/steps/new.ts', 'const text = `with a as (insert into attempts ${rest})`', 'Only shared/jobs/ writes'],
  ['shared/jobs/new.ts', "db.query('select from jobs where id = $1', [id])", "Name a statement's parameters"],
])('the linter refuses in %s: %s', async (file, code, reason) => {
  expect(await complaints(file, code)).toEqual([expect.stringContaining(reason)]);
});

test.each([
  ['shared/jobs/new.ts', "import '../ledger/budgets.ts'"],
  ['shared/batch-lane/new.ts', "import '../settlement/holds.ts'"],
  ['shared/retention/new.ts', "import '../platform/errors.ts'"],
  ['shared/jobs/new.ts', "db.query('update jobs set deleted = true where id = $id', { id })"],
  ['shared/steps/new.ts', "db.query('select from jobs for update')"],
])('the linter allows in %s: %s', async (file, code) => {
  expect(await complaints(file, code)).toEqual([]);
});
