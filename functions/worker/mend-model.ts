import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Server } from 'node:http';
import { createForwardedRequests, type Forwarded, type ForwardedRequests } from './forwarded-requests.ts';
import type { Invocation, InvocationModel, ProgrammingModel } from './functions-core.ts';
import { paceDownload } from './pace-download.ts';

const listening = 'tracing:net.server.listen:asyncStart';

/** Works around faults of `@azure/functions` with HTTP streams, which lie where no hook reaches. */
export function mendModel(model: ProgrammingModel): ProgrammingModel {
  const requests = createForwardedRequests();
  const watch = (message: unknown) => requests.watch((message as { server: Server }).server);

  return {
    name: model.name,
    version: model.version,
    getCapabilities(capabilities) {
      // The library starts its server here, and shows it to nobody.
      subscribe(listening, watch);
      return model.getCapabilities(capabilities).finally(() => unsubscribe(listening, watch));
    },
    getInvocationModel(invocation) {
      allowLateLogs(invocation);
      const inner = model.getInvocationModel(invocation);
      const isHttp = Object.values(invocation.metadata.bindings).some(({ type }) => type === 'httpTrigger');
      return isHttp ? mendHttp(inner, invocation, requests) : inner;
    },
  };
}

/** A stream's body logs after its handler has returned. The library sends each such line, and a warning with it. */
function allowLateLogs(invocation: Invocation): void {
  const log = invocation.log.bind(invocation);
  invocation.log = (level, category, message) => {
    if (category !== 'system' || !message.includes("Unexpected call to 'log'")) log(level, category, message);
  };
}

function mendHttp(inner: InvocationModel, invocation: Invocation, requests: ForwardedRequests): InvocationModel {
  let forwarded: Forwarded | undefined;
  /** The library leaves the response of a failed invocation open, and the host would wait for it. */
  function hangUp(error: unknown): never {
    forwarded?.response.destroy();
    throw error;
  }

  return {
    async getArguments() {
      // The library would wait without limit, until `functionTimeout` restarts the worker with all that it runs.
      forwarded = await requests.take(invocation.invocationId);
      // The library reads the headers from here, where a query field or a JSON field named `headers` displaces them.
      const Headers = { json: JSON.stringify(forwarded.request.headers) };
      invocation.request.triggerMetadata = { ...invocation.request.triggerMetadata, Headers };
      return inner.getArguments().catch(hangUp);
    },
    invokeFunction: (...args) => inner.invokeFunction(...args).catch(hangUp),
    getResponse: (context, answer) =>
      inner.getResponse(context, forwarded && answer ? paceDownload(answer, forwarded.response) : answer).catch(hangUp),
  };
}
