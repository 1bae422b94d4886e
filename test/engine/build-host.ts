import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { childEnvironment } from '../../infra/local/processes/child-environment.ts';
import { hostAssembly, hostProject, quietDotnet } from './dotnet.ts';

export default function buildHost() {
  const flags = ['--output', path.dirname(hostAssembly), '--disable-build-servers', '--verbosity', 'quiet'];
  const { error, status, stdout, stderr } = spawnSync('dotnet', ['build', hostProject, ...flags], {
    env: childEnvironment(quietDotnet),
    encoding: 'utf8',
  });
  if (error) throw new Error(`npm run test:engine needs the .NET 10 SDK, with dotnet on the PATH: ${error.message}`);
  if (status !== 0) throw new Error(`The engine's host did not build:\n${stdout}${stderr}`);
}
