// An ESLint rule: imports point downwards, and never in a circle. Imports of types count as any other.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';

/**
 * Each folder's floors, from the top. A name may import from any floor below its own, and from its own floor only
 * along a `>`. `.` is the folder's loose files, which are free where it is not listed.
 */
const floors = {
  '': ['test docs', 'infra', 'functions', 'shared'],
  shared: [
    '.',
    'reports pages webhooks retention',
    'batches calls steps probes',
    'sync-lane>intake sync-lane>settlement batch-lane>intake batch-lane>settlement',
    'jobs>ledger jobs>routing',
    'profiles>providers documents>files prices accounts',
    'platform',
  ],
  'shared/batches': ['messages', 'lifecycle', 'requests tables', '.'],
  'shared/batches/tables': ['write', 'read'],
  'shared/intake': ['.', 'prepare'],
  'shared/jobs': ['reuse', 'transitions', 'views', '.'],
  'shared/pages': ['.', 'view'],
  'shared/providers': ['mistral', 'anthropic gemini openai', 'shapes', 'schemas'],
  'shared/reports': ['benchmarks traces', 'metrics'],
  'shared/sync-lane': ['direct', '.'],
  'shared/client': ['commands', '.', 'resources', 'runner runs', 'http', 'concurrency types'],
  'shared/client/commands': ['.', 'agents doctor run', 'track', 'input', 'terminal'],
  functions: ['api batch-lane batches console housekeeping sync-lane webhooks worker'],
  'functions/api': ['.', 'routes openapi', 'http'],
  'functions/console/page': ['.', 'shell', 'views', 'charts', 'parts', 'api', 'state'],
  infra: ['azure', 'local'],
  'infra/local': ['.', 'commands', 'stack', 'azurite build core-tools host postgres simulator', 'demo disk processes'],
  'infra/local/host': ['.', 'durable http triggers', 'worker'],
  'infra/local/simulator': [
    '.',
    'gemini mistral',
    'anthropic openai',
    'batches http',
    'answers',
    'state',
    'faults',
    'billing random',
  ],
};

/** Why the file `from` may not import `to`, if it may not. Both are paths from the project's root. */
function faultOfImport(from, to) {
  const [source, target] = [from.split('/'), to.split('/')];
  const depth = source.findIndex((step, index) => step !== target[index]);
  const folder = source.slice(0, depth).join('/');
  const [mine, theirs] = [source, target].map((steps) => (depth === steps.length - 1 ? '.' : steps[depth]));
  const rows = floors[folder]?.map((floor) => floor.split(' '));
  if (!rows || mine === theirs) return undefined;
  if (folder === 'shared' && [mine, theirs].includes('client')) return 'The client and the server share only HTTP.';

  const [own, other] = [mine, theirs].map((name) =>
    rows.findIndex((row) => row.some((each) => each.split('>').includes(name))),
  );
  const unlisted = own < 0 ? mine : other < 0 && theirs;
  if (unlisted)
    return unlisted === '.' ? undefined : `Give ${path.posix.join(folder, unlisted)} a floor in infra/lint/floors.js.`;
  if (own < other || rows[own].includes(`${mine}>${theirs}`)) return undefined;
  return `${to} is ${own === other ? 'beside' : 'above'} this folder. Move what you need down, or leave it a row to pick up.`;
}

const relativeImport = /(?:from |import ?\(?)'(\.[^']*\.tsx?)'/g;

function leadsTo(goal, file, seen = new Set()) {
  if (file === goal) return true;
  if (seen.has(file) || !existsSync(file)) return false;
  seen.add(file);
  return importsOf(file).some((next) => leadsTo(goal, next, seen));
}

const known = new Map();
function importsOf(file) {
  if (!known.has(file)) {
    const names = [...readFileSync(file, 'utf8').matchAll(relativeImport)];
    known.set(
      file,
      names.map(([, name]) => path.resolve(file, '..', name)),
    );
  }
  return known.get(file);
}

export const importsPointDown = {
  create({ cwd, filename, report }) {
    const fromRoot = (file) => path.relative(cwd, file).replaceAll(path.sep, '/');
    function check({ source }) {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const target = path.resolve(filename, '..', source.value);
      const circle = leadsTo(filename, target) && `${fromRoot(target)} leads back to this file.`;
      const message = faultOfImport(fromRoot(filename), fromRoot(target)) ?? circle;
      if (message) report({ node: source, message });
    }
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration, TSImportType': check };
  },
};
