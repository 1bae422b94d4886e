// Gives the scenarios a Python with the clients: the one in CLIENTS_PYTHON, or else one that micromamba installs.
import { spawnSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../../infra/local/disk/paths.ts';

const requirements = path.join(import.meta.dirname, 'requirements.txt');
const pins = readFileSync(requirements, 'utf8').trim().split('\n');

function install(): string {
  const specs = ['python=3.12', ...pins];
  const folder = path.join(projectRoot, 'node_modules/.cache', `python-${hash('sha256', specs.join()).slice(0, 8)}`);
  const whole = path.join(folder, 'installed');
  if (!existsSync(whole)) {
    console.log(`Installing ${specs.join(', ')} from conda-forge into ${folder}`);
    rmSync(folder, { recursive: true, force: true });
    const flags = ['--yes', '--quiet', '--override-channels', '--channel', 'conda-forge', '--prefix', folder];
    const { error, status } = spawnSync('micromamba', ['create', ...flags, ...specs], { stdio: 'inherit' });
    if (error) {
      throw new Error(
        `npm run test:clients needs micromamba on the PATH, or a Python in CLIENTS_PYTHON: ${error.message}`,
      );
    }
    if (status !== 0) throw new Error('micromamba could not install the Python clients.');
    writeFileSync(whole, '');
  }
  return path.join(folder, 'bin/python');
}

const describe = `
import json, sys
from importlib.metadata import distributions
print(json.dumps([sys.executable, {each.name.lower().replace("_", "-"): each.version for each in distributions()}]))`;

export default function findPython() {
  const python = process.env.CLIENTS_PYTHON || install();
  const { error, status, stdout, stderr } = spawnSync(python, ['-c', describe], { encoding: 'utf8' });
  if (status !== 0) throw new Error(`${python} did not run as Python 3.10 or later: ${error?.message ?? stderr}`);

  const [executable, versions] = JSON.parse(stdout);
  const names = pins.map((pin) => pin.split('==')[0]);
  const missing = names.filter((name) => !versions[name]);
  if (missing.length > 0) {
    throw new Error(`${python} lacks ${missing.join(', ')}. Run: ${python} -m pip install -r ${requirements}`);
  }
  console.log(`Python's clients: ${names.map((name) => `${name} ${versions[name]}`).join(', ')}`);
  process.env.CLIENTS_PYTHON = executable;
}
