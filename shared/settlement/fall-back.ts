import { joinName } from '../jobs/fallbacks.ts';
import { rankOf, ranks, termsOf } from '../jobs/job.ts';
import { switchModels, type Switch } from '../jobs/switch-models.ts';
import type { Requeue } from '../jobs/transitions/requeue-jobs.ts';
import { addSeconds, backoffSeconds } from '../platform/backoff.ts';
import type { Settings } from '../platform/settings.ts';
import type { Sql } from '../platform/statements.ts';
import { failureIn } from '../providers/contract.ts';
import { isModelGone } from '../providers/model-gone.ts';
import { chooseModel, type FallbackReason, type Setback } from '../routing/choose-model.ts';
import { chooseRoute } from '../routing/choose-route.ts';
import type { ReadOutlook } from '../routing/read-outlook.ts';
import { refusalIn } from './adjust-holds.ts';
import { holdsModel, readPauses } from './holds.ts';
import type { Move, Settling } from './next-move.ts';

/** The moves, where another of a job's models changes them. Those jobs are switched to it. */
export async function fallBack(
  tx: Sql,
  settings: Settings,
  readOutlook: ReadOutlook,
  moves: Map<Settling, Move>,
): Promise<Move[]> {
  const setbacks = [...moves].flatMap(([result, move]) => {
    const trouble = result.open.models_left && troubleOf(result, move);
    return trouble ? { ...trouble, result, move } : [];
  });
  const pauses = setbacks.length > 0 ? await readPauses(tx) : [];
  const changed = new Map([...moves.values()].map((move) => [move.id, move]));
  const switches: Switch[] = [];

  for (const { result, move, setback, reason } of setbacks) {
    const { open } = result;
    const [current, left] = [joinName(open), open.models_left ?? []];
    const wantedNow = open.mode === 'sync' || open.rank === ranks.urgent;
    const choice = chooseModel({ current, left, wantedNow }, setback, holdsModel(pauses, open));
    if (choice) switches.push({ id: open.id, ...choice, reason });
    if (move.status === 'queued' && wantedNow && left.length > 1) {
      // It pauses once for each round of its models. What one of them asks for does not bind the others.
      const goesOn = choice && left.indexOf(choice.model) > left.indexOf(current);
      const latest = addSeconds(open.now, goesOn ? 0 : backoffSeconds(settings.retryMinSeconds, open.attempt));
      changed.set(open.id, { ...move, dueAt: latest < move.dueAt ? latest : move.dueAt });
    }
  }

  await switchModels(tx, lateAnswers(moves));
  for (const job of await switchModels(tx, switches)) {
    const { id, now, crashes } = job;
    const move = changed.get(id);
    // One that its model has failed starts afresh, and may have time for the next one's batch.
    const terms = move?.status === 'queued' ? termsOf(job) : { ...termsOf(job), leftBatch: null };
    const route = chooseRoute(terms, await readOutlook(job), now, settings);
    const afresh: Requeue = {
      id,
      status: 'queued',
      dueAt: now,
      failures: 0,
      crashes,
      rank: rankOf(route, job.priority),
    };
    changed.set(id, { ...(move?.status === 'queued' ? move : afresh), route });
  }
  return [...changed.values()];
}

function troubleOf(result: Settling, move: Move): { setback: Setback; reason?: FallbackReason } | undefined {
  const { outcome, lane, discount, excused } = result;
  if (outcome.status === 'succeeded' || result.crashed || result.then === 'cancel') return undefined;
  if (move.status === 'queued') {
    // A discounted tier still has the same model's full price behind it.
    const isHeld = lane === 'sync' && !discount && (excused || refusalIn(outcome));
    return isHeld ? { setback: 'held', reason: excused ? 'down' : 'held' } : undefined;
  }
  if (move.status !== 'failed') return undefined;
  const failure = failureIn(outcome);
  if (failure?.fault !== 'request') return { setback: 'failed', reason: 'down' };
  if (isModelGone(failure)) return { setback: 'failed', reason: 'gone' };
  return failure.unclear || failure.billed ? undefined : { setback: 'refused' };
}

/** A job that ends on the answer of a model that it had left is that model's again. */
function lateAnswers(moves: Map<Settling, Move>): Switch[] {
  return [...moves].flatMap(([{ open }, move]) =>
    open.switched && move.status !== 'queued'
      ? { id: open.id, model: joinName(open), left: open.models_left ?? [] }
      : [],
  );
}
