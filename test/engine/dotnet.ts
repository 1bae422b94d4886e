import path from 'node:path';

export const hostProject = path.join(import.meta.dirname, 'host');
export const hostAssembly = path.join(hostProject, 'bin/Engine.dll');
export const workerScript = path.join(import.meta.dirname, 'worker.ts');

/** No telemetry, no check for updates, no certificate made, and no diagnostics socket. */
export const quietDotnet = {
  DOTNET_CLI_TELEMETRY_OPTOUT: '1',
  DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE: 'true',
  DOTNET_GENERATE_ASPNET_CERTIFICATE: 'false',
  DOTNET_NOLOGO: '1',
  DOTNET_EnableDiagnostics: '0',
};
