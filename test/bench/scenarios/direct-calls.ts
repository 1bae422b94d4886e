import type OpenAI from 'openai';
import { difference, median, millisecondsOf, percentile, ratio } from '../figures.ts';
import { inTurn, type Scenario } from '../scenario.ts';
import { chatBody, sdkFor, sdkForSimulator } from '../workload.ts';

let asked = 0;

export async function ask(sdk: OpenAI): Promise<void> {
  const { choices } = await sdk.chat.completions.create(chatBody(asked++));
  if (!choices[0]?.message.content) throw new Error('A call came back without an answer.');
}

/** The time of each call, where `callers` each make `calls` one after another. */
async function callMany(sdk: OpenAI, callers: number, calls: number): Promise<number[]> {
  const times: number[] = [];
  async function caller(): Promise<void> {
    for (let call = 0; call < calls; call++) times.push(await millisecondsOf(() => ask(sdk)));
  }
  await Promise.all(Array.from({ length: callers }, caller));
  return times;
}

export const directCall: Scenario = {
  name: 'direct-call',
  title: 'One direct chat call at a time, to an instant provider',
  repeats: 3,
  async run(bench) {
    const rig = await bench.rig();
    await using twolane = await rig.startTwolane();
    const p50Of = (sdk: OpenAI) => async () => percentile(await callMany(sdk, 1, bench.sized(300)), 0.5);
    const contenders = { Twolane: p50Of(sdkFor(twolane)), SDK: p50Of(sdkForSimulator(rig)) };
    for (const warmUp of Object.values(contenders)) await warmUp();
    const runs = await inTurn(bench, contenders);
    const [ours, bare] = [median('Through Twolane, p50', runs.Twolane, 'ms'), median('SDK alone, p50', runs.SDK, 'ms')];
    return [ours, bare, difference('Added at p50', ours, bare, { atMost: 4 })];
  },
};

export const directCalls: Scenario = {
  name: 'direct-calls',
  title: '100 direct calls at a time, at a provider latency of 500 ms',
  repeats: 3,
  async run(bench) {
    const rig = await bench.rig();
    await using twolane = await rig.startTwolane();
    const [through, straight] = [sdkFor(twolane), sdkForSimulator(rig)];
    for (const sdk of [through, straight]) await callMany(sdk, 100, bench.sized(10));
    await rig.simulator.configure({ latencyMs: 500 });
    const calls = bench.sized(10);
    const rateOf = (sdk: OpenAI) => async () =>
      (100 * calls * 1000) / (await millisecondsOf(() => callMany(sdk, 100, calls)));
    const runs = await inTurn(bench, { Twolane: rateOf(through), SDK: rateOf(straight) });
    const [ours, bare] = [median('Through Twolane', runs.Twolane, 'calls/s'), median('SDK alone', runs.SDK, 'calls/s')];
    return [ours, bare, ratio("Twolane's throughput over the SDK's", ours, bare, { atLeast: 0.92 })];
  },
};
