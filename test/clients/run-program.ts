import { execFile } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';

const programs = path.join(import.meta.dirname, 'programs');

/** No library reports on its use, or fetches a price list or a tokenizer. `sitecustomize.py` ends one that tries. */
const offline = {
  PYTHONPATH: programs,
  PYTHONDONTWRITEBYTECODE: '1',
  PYTHONUTF8: '1',
  DO_NOT_TRACK: '1',
  HF_HUB_OFFLINE: '1',
  HF_HUB_DISABLE_TELEMETRY: '1',
  LANGSMITH_TRACING: 'false',
  LITELLM_LOCAL_MODEL_COST_MAP: 'True',
  LITELLM_LOCAL_ANTHROPIC_BETA_HEADERS: 'True',
  LITELLM_LOCAL_BLOG_POSTS: 'True',
  // Or LiteLLM would load any .env file that it finds.
  LITELLM_MODE: 'PRODUCTION',
  OTEL_SDK_DISABLED: 'true',
};

/** Runs a command as the user `as`, and gives what it printed. It inherits no key and no proxy. */
export async function runCommand(as, [command, ...args]: string[], { cwd = programs, env = {}, signal }) {
  const inherited = { PATH: process.env.PATH, HOME: os.homedir(), NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE };
  const options = {
    cwd,
    signal,
    env: { ...inherited, ...offline, TWOLANE_URL: as.url, TWOLANE_API_KEY: as.key, ...env },
  };
  const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

export const interpreterOf = (file: string) => (file.endsWith('.py') ? process.env.CLIENTS_PYTHON : process.execPath);

/** Runs one of `programs`, with its arguments, and gives the JSON that it printed. */
export async function runProgram(as, commandLine: string, signal: AbortSignal) {
  const [file, ...args] = commandLine.split(' ');
  return JSON.parse(await runCommand(as, [interpreterOf(file), file, ...args], { signal }));
}

export async function jobsOf(user) {
  const jobs = [];
  for (let after = ''; ;) {
    const page = await user.get(`/v1/jobs?limit=100${after}`);
    jobs.push(...page.data);
    if (!page.has_more) return jobs;
    after = `&after=${page.last_id}`;
  }
}
