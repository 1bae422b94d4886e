import { totalUsd, type SimulatorControl } from '../../infra/local/simulator/control.ts';
import type { Sql } from '../../shared/platform/database.ts';
import { readAnswerText } from '../../shared/providers/answer-text.ts';
import { customId, parseCustomId } from '../../shared/batch-lane/window.ts';

/**
 * Holds the database against the simulator's own records, once all work should have ended. `answers` has the id of
 * each job that was acknowledged, and the text that answers it (null where there is none to compare).
 */
export async function audit(db: Pick<Sql, 'query'>, simulator: SimulatorControl, answers: Map<string, string | null>) {
  const [jobs, attempts, windows, bill, batches] = await Promise.all([
    db.query('select j.*, r.body as response from jobs j left join job_responses r on r.job_id = j.id'),
    db.query('select * from attempts order by job_id, number'),
    db.query('select * from windows'),
    simulator.bill(),
    simulator.batches(),
  ]);
  const attemptsOf = Map.groupBy(attempts, ({ job_id }) => job_id);
  const ours = batches.filter(({ custom_ids: [first] }) => parseCustomId(first));
  const ledger = matchBill(
    attempts,
    windows,
    bill.filter(({ custom_id }) => custom_id === null || parseCustomId(custom_id)),
  );
  const [tallied] = await db.query('select coalesce(sum(usd), 0) as usd from usage_tallies');
  const [{ left }] = await db.query(
    `select ((select count(*) from window_jobs)
       + (select coalesce(sum(attempts), 0) from usage_tallies where state = 'running'))::integer as left`,
  );
  if (left !== 0) ledger.errors.push(`${left} windows and attempts still count as running.`);
  if (totalUsd([tallied]) !== ledger.usd) ledger.errors.push(`The tallies say $${tallied.usd}, not $${ledger.usd}.`);

  return {
    findings: {
      lostOrStuck: lostOrStuck(answers, jobs, attempts, windows),
      wrongAnswers: wrongAnswers(answers, jobs, attemptsOf),
      boughtTwice: boughtTwice(ours, windows, attemptsOf),
      wrongLane: jobs
        .filter(({ id, mode, on_deadline }) => mode === 'batch' && on_deadline !== 'escalate' && ranOnSyncLane(id))
        .map(({ id }) => `${id} ran at full price with no deadline to keep.`),
      ledgerErrors: ledger.errors,
    },
    jobs,
    attempts,
    windows,
    ledger,
  };

  function ranOnSyncLane(id) {
    return attemptsOf.get(id)?.some(({ lane, service_tier }) => lane === 'sync' && service_tier !== 'flex');
  }
}

export const noFindings = { lostOrStuck: [], wrongAnswers: [], boughtTwice: [], wrongLane: [], ledgerErrors: [] };

function lostOrStuck(answers, jobs, attempts, windows) {
  const stored = new Set(jobs.map(({ id }) => id));
  return [
    ...[...answers.keys()].filter((id) => !stored.has(id)).map((id) => `${id} was acknowledged, and does not exist.`),
    ...[...jobs, ...windows].filter((row) => !row.finished_at).map(({ id, status }) => `${id} is still ${status}.`),
    ...attempts.filter((row) => !row.finished_at).map((row) => `${customId(row.job_id, row.number)} is still running.`),
  ];
}

function wrongAnswers(answers, jobs, attemptsOf) {
  return jobs.flatMap(({ id, status, endpoint, response, reused_from, parent_id, batch_id, has_steps, metadata }) => {
    if (!answers.has(id) && !answers.has(parent_id) && !batch_id && metadata?.twolane !== 'probe')
      return `${id} exists, and nobody was told of it.`;
    if (status !== 'completed') return [];
    const isPaidFor = has_steps || attemptsOf.get(reused_from ?? id)?.some((attempt) => attempt.status === 'succeeded');
    if (!response || !isPaidFor) {
      return `${id} is completed, and no attempt answered it.`;
    }
    const expected = answers.get(id) ?? null;
    const text = expected && readAnswerText(endpoint, response).text;
    return text === expected ? [] : `${id} has the answer ${JSON.stringify(text?.slice(0, 100))}.`;
  });
}

function boughtTwice(batches, windows, attemptsOf) {
  const known = new Set(windows.map(({ provider_batch_id }) => provider_batch_id));
  const windowOf = ({ custom_ids: [first] }) => {
    const { jobId, attempt } = parseCustomId(first);
    return attemptsOf.get(jobId)?.find(({ number }) => number === attempt)?.window_id;
  };
  const paidBatchLines = (attempts) =>
    attempts.filter(({ lane, status }) => lane === 'batch' && status === 'succeeded');
  return [
    ...[...Map.groupBy(batches, windowOf)]
      .filter(([, bought]) => bought.length > 1)
      .map(([id, bought]) => `${id} has ${bought.length} batches.`),
    ...batches.filter(({ id }) => !known.has(id)).map(({ id }) => `${id} was bought, and no window knows of it.`),
    ...[...attemptsOf]
      .filter(([, attempts]) => paidBatchLines(attempts).length > 1)
      .map(([id]) => `${id} was answered in two windows.`),
  ];
}

/** A batch line is known by its `custom_id`, and a sync call or a background response by the id in its reply, if that arrived. */
function matchBill(attempts, windows, bill) {
  const responses = new Map(windows.filter((each) => each.discount).map((each) => [each.id, each.provider_batch_id]));
  const unmatched = new Map(bill.map((entry) => [entry.custom_id ?? entry.request_id, entry]));
  const errors = unmatched.size < bill.length ? [`${bill.length - unmatched.size} lines were billed twice.`] : [];
  const billedUnknown = [];
  for (const attempt of attempts) {
    const name = customId(attempt.job_id, attempt.number);
    const key =
      attempt.lane === 'sync'
        ? attempt.provider_request_id
        : responses.has(attempt.window_id)
          ? responses.get(attempt.window_id)
          : name;
    const entry = unmatched.get(key);
    unmatched.delete(key);
    if (attempt.status === 'lost') billedUnknown.push(...(entry ? [entry] : []));
    else if (attempt.usd === null || totalUsd([attempt]) !== totalUsd(entry ? [entry] : [])) {
      errors.push(`${name} is ${attempt.status} at $${attempt.usd}, and was billed $${entry?.usd ?? 0}.`);
    }
  }

  const lost = attempts.filter(({ status }) => status === 'lost');
  for (const [where, entries] of Map.groupBy(unmatched.values(), (e) => `${e.lane} ${e.provider}/${e.model}`)) {
    const cutOff = lost.filter(
      (attempt) =>
        `sync ${attempt.provider}/${attempt.model}` === where &&
        (!attempt.window_id || responses.get(attempt.window_id) === null),
    );
    if (entries.length <= cutOff.length) billedUnknown.push(...entries);
    else errors.push(`${entries.length} requests to ${where} were billed, for ${cutOff.length} of unknown cost.`);
  }
  return {
    errors,
    usd: totalUsd(attempts.filter(({ usd }) => usd !== null)),
    billUsd: totalUsd(bill),
    unknownAttempts: lost.length,
    unknownUsd: totalUsd(billedUnknown),
  };
}
