import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';
import { importsPointDown } from './infra/lint/floors.js';

const functionsHost = {
  regex: '^(@azure/functions|durable-functions)$',
  message: 'shared/ knows nothing of the Functions host.',
};
const modelSdks = {
  regex: '^(openai|@anthropic-ai/sdk)(/|$)',
  message: 'Only shared/providers/ imports the model SDKs.',
};
const forbidImports = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });

const wholeOfZod = {
  selector: "ImportDeclaration[source.value='zod'][importKind='value'] > ImportSpecifier[imported.name='z']",
  message: "Write `import * as z`, or the bundle gets all of zod's locales.",
};
const textWith = (pattern) => `:matches(Literal[value=${pattern}], TemplateElement[value.raw=${pattern}])`;
const numberedParameter = {
  selector: `CallExpression[callee.property.name=/^(query|execute|preparedQuery)$/] ${textWith(/\$\d/)}`,
  message: "Name a statement's parameters: $ownerId, with { ownerId }.",
};
const writeOfJobs = {
  selector: textWith(/\b(insert\s+into|update|delete\s+from)\s+(jobs|attempts|job_requests|job_responses)\b/i),
  message: 'Only shared/jobs/ writes jobs and attempts. Give it a named statement for this.',
};
const forbidSyntax = (...selectors) => ({ 'no-restricted-syntax': ['error', ...selectors] });

export default defineConfig(
  { ignores: ['dist/', '.twolane/', '.types/', 'test/engine/host/'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['{functions,shared,infra}/**/*.{ts,tsx}'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { twolane: { rules: { 'imports-point-down': importsPointDown } } },
    rules: {
      'twolane/imports-point-down': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  { files: ['functions/**'], rules: forbidImports(modelSdks) },
  { files: ['shared/**'], rules: forbidImports(functionsHost, modelSdks) },
  { files: ['shared/providers/**'], rules: forbidImports(functionsHost) },
  { files: ['{functions,shared}/**'], rules: forbidSyntax(wholeOfZod, numberedParameter, writeOfJobs) },
  { files: ['shared/jobs/**'], rules: forbidSyntax(wholeOfZod, numberedParameter) },
  { rules: { eqeqeq: ['error', 'smart'] } },
);
