import { useEffect, useMemo, useState } from 'preact/hooks';
import { createLimit } from '../../../../../../shared/client/concurrency/limit.ts';
import { isOwnFault, withoutFieldName } from '../../../../../../shared/client/runs/documents.ts';
import { sumEstimates } from '../../../../../../shared/client/runs/sums.ts';
import { ApiError, asError, call, refusalOf } from '../../../api/client.ts';
import type { Estimate } from '../../../api/types.ts';
import type { Resource } from '../../../api/use-resource.ts';
import type { Priced } from '../lane-choice.tsx';
import type { Document } from './use-documents.ts';

/** What all the jobs of a run have in common, and the field that takes each one's document. */
export interface Asking {
  request: { input?: object };
  field: string;
  takesFocus: boolean;
}

export type Checked = Document & { estimate?: Estimate };

export function requestFor({ request, field, takesFocus }: Asking, { reference, focus }: Document): object {
  return { ...request, input: { ...request.input, ...(takesFocus && focus && { focus }), [field]: reference } };
}

/** As it is shown beside its document's name. */
export function besideName(thrown: unknown, { field }: Asking): Error {
  if (!(thrown instanceof ApiError)) return asError(thrown);
  return new ApiError(thrown.status, { ...thrown.refusal, message: withoutFieldName(thrown.message, field) });
}

interface Checks {
  documents: Checked[];
  /** Of those that can run. */
  total: Resource<Priced>;
  /** Asks again about one whose check failed. */
  retry: (document: Document) => void;
}

const typingMs = 350;
const checking = createLimit(4);

/** Estimates each document by itself, so that one that cannot be read is named and stops no other. */
export function useChecks(documents: Document[], asking: Asking | undefined): Checks {
  const [, redraw] = useState({});
  const round = useMemo(
    () => ({
      outcomes: new Map<number, { estimate?: Estimate; error?: Error }>(),
      stop: new AbortController(),
      settled: new Promise((resolve) => setTimeout(resolve, typingMs)),
      /** A fault of the form, which every document would meet. */
      fault: undefined as Error | undefined,
    }),
    [JSON.stringify(asking)],
  );
  useEffect(() => () => round.stop.abort(), [round]);

  async function check(document: Document, given: Asking): Promise<void> {
    const { signal } = round.stop;
    await round.settled;
    if (signal.aborted || round.fault) return;
    try {
      const estimate = await call<Estimate>('POST', '/v1/estimates', { body: requestFor(given, document), signal });
      round.outcomes.set(document.key, { estimate: { ...estimate, sample: null } });
    } catch (thrown) {
      if (!isOwnFault(refusalOf(thrown)?.param ?? null, given.field, document)) round.fault = asError(thrown);
      else round.outcomes.set(document.key, { error: besideName(thrown, given) });
    }
    redraw({});
  }

  useEffect(() => {
    for (const document of documents) {
      if (!asking || !document.reference || round.outcomes.has(document.key)) continue;
      round.outcomes.set(document.key, {});
      void checking(() => check(document, asking));
    }
  });

  const checked = documents.map((document): Checked => ({ ...document, ...round.outcomes.get(document.key) }));
  const estimates = checked.flatMap(({ estimate }) => estimate ?? []);
  const outdated = !!asking && !round.fault && checked.some(({ estimate, error }) => !estimate && !error);
  const data = outdated || round.fault || estimates.length === 0 ? undefined : sumEstimates(estimates);
  return {
    documents: checked,
    total: { data, error: round.fault, outdated },
    retry({ key }) {
      round.outcomes.delete(key);
      redraw({});
    },
  };
}
