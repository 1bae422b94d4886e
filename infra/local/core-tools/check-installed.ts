import { spawnSync } from 'node:child_process';
import { CommandError } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { childEnvironment, type Environment } from '../processes/child-environment.ts';

export const telemetryOff: Environment = {
  FUNCTIONS_CORE_TOOLS_TELEMETRY_OPTOUT: '1',
  DOTNET_CLI_TELEMETRY_OPTOUT: '1',
};

/** On Windows, npm installs `func` as a batch file, which only a shell can run. */
export const needsShell: boolean = process.platform === 'win32';

export function checkCoreTools(): void {
  const { status, stdout } = spawnSync('func', ['--version'], {
    env: childEnvironment(telemetryOff),
    encoding: 'utf8',
    shell: needsShell,
  });
  if (status !== 0) {
    throw new CommandError(
      'Azure Functions Core Tools (`func`) is not on the PATH, or does not run. Install it with ' +
        '`npm install -g azure-functions-core-tools@4`, or use `npm start`, which does not need it.',
    );
  }
  const [, major, minor] = /^(\d+)\.(\d+)/m.exec(stdout) ?? [];
  if (Number(major) < 4 || (Number(major) === 4 && Number(minor) < 13)) {
    console.error(`warning: Core Tools ${major}.${minor} listens on every interface. From 4.13 it keeps to loopback.`);
  }
}
