import { memberAt, withMembers } from '../../platform/json-text.ts';
import type { ProviderSettings } from '../../platform/provider-settings.ts';
import type { Lane } from '../../platform/usage.ts';
import type { Endpoint, Failure } from '../contract.ts';
import { isOfModel } from '../failures.ts';

// On Azure a request names a deployment, and a batch deployment refuses sync calls. A job keeps the name of the model,
// which is what has a price and what holds when the job changes lanes. A name in neither list is its own deployment.

type Deployments = ProviderSettings['deployments'];

/** The models that the settings give a deployment, those with one for sync calls first. */
export const deployedModels = ({ deployments: { sync, batch } }: ProviderSettings): string[] => [
  ...new Set([...sync.keys(), ...batch.keys()]),
];

export function modelNamed({ sync, batch }: Deployments, name: string): string {
  if (sync.has(name) || batch.has(name)) return name;
  return [...sync, ...batch].find(([, deployment]) => deployment === name)?.[0] ?? name;
}

/** Azure offers batch deployments of text models only, so an unlisted name elsewhere cannot be one. */
const batchEndpoints: Endpoint[] = ['/v1/chat/completions', '/v1/responses'];

export function hasBatchDeployment({ sync, batch }: Deployments, endpoint: Endpoint, model: string): boolean {
  return batch.has(model) || (!sync.has(model) && batchEndpoints.includes(endpoint));
}

export function toDeployment(deployments: Deployments, body: string, lane: Lane): string {
  if (deployments[lane].size === 0) return body;
  const model = deployments[lane].get(JSON.parse(memberAt(body, 'model') ?? '""') as string);
  return model ? withMembers(body, { model }) : body;
}

/** A wrong name in the settings is for an admin to mend, so its work is held. A caller's own wrong name fails. */
export function blameSetting(
  { name, deployments }: ProviderSettings,
  failure: Failure,
  model: string,
  lane: Lane,
): Failure {
  const deployment = deployments[lane].get(model);
  if (!deployment || !isOfModel(failure)) return failure;
  const setting = `TWOLANE_PROVIDER_${name.toUpperCase()}_${lane === 'batch' ? 'BATCH_' : ''}DEPLOYMENTS`;
  const message = `${setting} gives ${model} the deployment "${deployment}", which was refused: ${failure.message}`;
  return { ...failure, fault: 'account', message };
}
