import type { Metrics } from '../../api/types.ts';
import type { Choice } from '../../parts/fields.tsx';

export type Range = Metrics['range'];

export const ranges: Choice<Range>[] = [
  ['1h', 'Hour'],
  ['24h', 'Day'],
  ['7d', 'Week'],
];

export const rangeNames = { '1h': 'in the last hour', '24h': 'in the last 24 hours', '7d': 'in the last 7 days' };
