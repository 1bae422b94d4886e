import { delays, simulateDeadline } from '../deadline-model.ts';
import { figure } from '../figures.ts';
import type { Scenario } from '../scenario.ts';

/** In minutes: the most that the bill should be with flex, and without it on measured delays. */
const targets = { 10: [60, 85], 60: [52, 55], 240: [51, 52] };

export const deadlineCost: Scenario = {
  name: 'deadline',
  title: 'What a deadline costs, as a share of the sync bill: a simulation',
  repeats: 1,
  async run({ sized }) {
    const cases = Object.keys(targets).flatMap((minutes) =>
      Object.keys(delays).flatMap((name) => [true, false].map((flex) => ({ minutes: Number(minutes), name, flex }))),
    );
    return cases.flatMap(({ minutes, name, flex }) => {
      const given = { minutes, flex, delay: delays[name], windows: sized(18_000) };
      const allAtTheEnd = simulateDeadline(given);
      const evenly = simulateDeadline({ ...given, linesDone: (elapsed) => elapsed });
      const atMost = targets[minutes][flex ? 0 : 1];
      const percent = (label, share, target?) =>
        figure(`${minutes} min, ${name} delays, ${flex ? 'with' : 'no'} flex: ${label}`, share * 100, '%', target);
      return [
        percent('deadlines kept', Math.min(allAtTheEnd.kept, evenly.kept), { atLeast: 100 }),
        percent('bill', Math.max(allAtTheEnd.bill, evenly.bill), (flex || name === 'measured') && { atMost }),
        percent('lines billed twice', Math.max(allAtTheEnd.twice, evenly.twice)),
        percent('bill, if a stopped batch bills every line', allAtTheEnd.worst),
      ];
    });
  },
};
