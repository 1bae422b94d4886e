import { randomInt } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { runChaos } from './run.ts';

function readFlags() {
  try {
    const options = { jobs: { type: 'string', default: '3000' }, seed: { type: 'string' } } as const;
    const { jobs, seed = String(randomInt(1e6)) } = parseArgs({ options }).values;
    if (!/^[1-9]\d{0,6}$/.test(jobs)) throw new Error(`--jobs must be a number from 1 to 9999999, not "${jobs}".`);
    if (!/^\d{1,9}$/.test(seed)) throw new Error(`--seed must be a number of up to nine digits, not "${seed}".`);
    return { jobs: Number(jobs), seed: Number(seed) };
  } catch (error) {
    console.error(`${error.message}\nUsage: npm run chaos -- [--jobs 3000] [--seed N]`);
    process.exit(2);
  }
}

const flags = readFlags();
const again = `npm run chaos -- --jobs ${flags.jobs} --seed ${flags.seed}`;
console.log(`Seed ${flags.seed}. To run it again: ${again}`);
const started = Date.now();
const { findings, jobs, attempts, windows, ledger, deadlines, suffered, struck, lostFiles, logs } = await runChaos({
  ...flags,
  say: console.log,
});

const counts = (rows, by = ({ status }) => status) =>
  [...Map.groupBy(rows, by)].map(([status, { length }]) => `${length} ${status}`).join(', ');
const titles = {
  lostOrStuck: 'Lost or stuck',
  wrongAnswers: 'Wrong answers',
  boughtTwice: 'Bought twice',
  wrongLane: 'Full price without cause',
  ledgerErrors: 'Ledger errors',
  harmed: "Ended for another's fault",
  missedDeadlines: 'Late without cause',
};
const row = (title, value) => console.log(`${title.padEnd(28)}${value}`);

console.log();
row(
  'Mishaps',
  `${suffered.length}, and ${struck} faults of the providers, in ${Math.round((Date.now() - started) / 1000)} s`,
);
row('Jobs', counts(jobs));
row('Deadlines', `${deadlines.kept} kept, ${deadlines.lostToOutages} late by no more than a crash took`);
row('Windows', counts(windows));
row('Attempts', counts(attempts));
row(
  'Answers',
  counts(
    attempts.filter(({ status }) => status === 'succeeded'),
    (each) => each.service_tier ?? 'batch',
  ),
);
row('Files uploaded again', lostFiles.length);
row('Fell back', jobs.filter(({ fallback_reason }) => fallback_reason).length);
row("The simulator's bill", `$${ledger.billUsd}`);
row('The ledger', `$${ledger.usd}`);
row('Billed, of unknown cost', `$${ledger.unknownUsd}, among ${ledger.unknownAttempts} attempts marked so`);
for (const [name, found] of Object.entries(findings)) {
  row(titles[name], found.length);
  for (const line of found.slice(0, 5)) console.log(`  ${line}`);
}

if (Object.values(findings).flat().length > 0) {
  const logFile = path.join(os.tmpdir(), `twolane-chaos-${flags.seed}-${started}.log`);
  await writeFile(logFile, logs, { flag: 'wx', mode: 0o600 });
  console.log(`\nThe audit failed. The log is in ${logFile}. To run it again: ${again}`);
  process.exitCode = 1;
} else console.log('\nThe audit passed.');
