import type { Stores } from '../../platform/blobs.ts';
import type { Outbound } from '../../platform/outbound.ts';
import type { Settings } from '../../platform/settings.ts';
import type { Prices } from '../../prices/prices.ts';
import type { Profiles } from '../../profiles/profiles.ts';
import type { Providers } from '../../providers/registry.ts';

/** What it takes to send a stored request. */
export interface SendServices extends Stores {
  providers: Providers;
}

/** What turns a caller's words into work. */
export interface PrepareServices extends SendServices {
  settings: Settings;
  profiles: Profiles;
  prices: Prices;
  outbound: Outbound;
}
