import type { Route } from '../http/route.ts';
import { accountRoutes } from './accounts.ts';
import { batchRoutes } from './batches.ts';
import { directRoutes } from './direct.ts';
import { estimateRoutes } from './estimates.ts';
import { fileRoutes } from './files.ts';
import { jobRoutes } from './jobs.ts';
import { messageRoutes } from './messages.ts';
import { modelRoutes } from './models.ts';
import { pageRoutes } from './pages.ts';
import { priceRoutes } from './prices.ts';
import { profileRoutes } from './profiles.ts';
import { reportRoutes } from './reports.ts';
import { responseRoutes } from './responses.ts';
import { retentionRoutes } from './retention.ts';
import { signInRoutes } from './sign-in.ts';
import { webhookRoutes } from './webhooks.ts';
import { windowRoutes } from './windows.ts';

export const routes: Route[] = [
  ...jobRoutes,
  ...pageRoutes,
  ...fileRoutes,
  ...batchRoutes,
  ...directRoutes,
  ...messageRoutes,
  ...modelRoutes,
  ...responseRoutes,
  ...profileRoutes,
  ...estimateRoutes,
  ...priceRoutes,
  ...retentionRoutes,
  ...accountRoutes,
  ...signInRoutes,
  ...webhookRoutes,
  ...windowRoutes,
  ...reportRoutes,
];
