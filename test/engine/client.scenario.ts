import { testCommonBehaviour } from '../infra/local/host/durable/common-behaviour.ts';
import { createResources } from '../support/stack.ts';
import { workerScript } from './dotnet.ts';

testCommonBehaviour(async () => ({
  script: workerScript,
  settings: { PATH: process.env.PATH, AzureWebJobsStorage: (await createResources()).storage },
}));
