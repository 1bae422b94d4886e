import type { Endpoint, Lane, Route, Usd } from './common.ts';

export interface Estimate {
  jobs: number;
  calls: number;
  input_tokens: number;
  /** If every answer runs to its limit, as is `cost`. */
  output_tokens: number;
  /** Some request sets no limit, so an assumed one stands in. */
  output_limit_assumed: boolean;
  cost: { sync_usd: Usd; batch_usd: Usd };
  /** The part of the cost that does not depend on the answers. */
  input_cost: { sync_usd: Usd; batch_usd: Usd };
  /** The route that the first job would take now. */
  route: Route | null;
  /** On the routes that the jobs would take now, and if a late batch is paid for as well as full price. */
  likely_usd: Usd;
  most_usd: Usd;
  unpriced_models: string[];
  /** The first request, as the provider would get it. */
  sample: { provider: string; endpoint: Endpoint; lane: Lane; body: unknown } | null;
}

export interface Spend {
  attempts: number;
  /** These and `unknown_attempts` are in none of the amounts. */
  unpriced_attempts: number;
  unknown_attempts: number;
  input_tokens: number;
  output_tokens: number;
  usd: string;
  sync_usd: string;
  saved_usd: string;
}

export type Grouping = 'day' | 'user' | 'model' | 'profile' | 'lane';

export interface UsageQuery {
  /** Days in UTC, as in `2030-01-31`. By default the last 30. */
  from?: string;
  to?: string;
  group_by?: Grouping[];
  user_id?: string;
  provider?: string;
  model?: string;
  profile?: string;
  lane?: Lane;
}

export interface UsageRow extends Spend {
  day?: string;
  user_id?: string;
  user_name?: string;
  provider?: string;
  model?: string;
  profile?: string | null;
  lane?: Lane;
}

export interface UsageReport {
  from: string;
  to: string;
  group_by: Grouping[];
  total: Spend;
  data: UsageRow[];
}

export interface Account {
  id: string;
  name: string;
  role: 'member' | 'admin';
  /** Null: no limit. */
  monthly_budget_usd: string | null;
  spent_usd: string;
  reserved_usd: string;
  remaining_usd: string | null;
  webhook_secret: string;
}

/** The jobs of one day that have left the database, with their attempts and costs. */
export interface Archive {
  id: string;
  object: 'archive';
  owner_id: string;
  /** When its jobs were created, in UTC. */
  day: string;
  jobs: number;
  bytes: number;
}
