import { quote, Refusal } from '../../../shared/platform/errors.ts';
import { asOurPath } from './azure-urls.ts';

interface Address {
  method: string;
  path: string;
}

const signpost =
  'The API is under /v1, and at the batch price under /batch/v1 or, with a deadline, such as /batch/2h/v1. ' +
  'GET /v1/openapi.json lists the routes, and /console is the web page.';

const baseUrls = "A base URL ends with /v1 for OpenAI's SDK, and before /v1 for Anthropic's and for AzureOpenAI.";

const duration = /^\d+(\.\d+)?[smhd]$/;
/** What a mistaken base URL puts before a route. */
const lead = /^(api|v\d+|openai|anthropic|batch|\d+(\.\d+)?[smhd])$/i;

function methodsOf(routes: Address[], path: string): string[] {
  const fitting = routes.filter((route) => new RegExp(`^${route.path.replaceAll(/\{\w+\}/g, '[^/]+')}$`).test(path));
  return [...new Set(fitting.map(({ method }) => method))];
}

/** The route that was meant, where only the start of the path is wrong. It keeps the terms that were asked for. */
function meantPath(routes: Address[], asked: string): string | undefined {
  const segments = asked.split('/').filter(Boolean);
  const start = segments.findIndex((segment) => !lead.test(segment));
  const path = `${segments[start] === 'deployments' ? '/openai' : '/v1'}/${segments.slice(start).join('/')}`;
  if (start < 0 || methodsOf(routes, asOurPath(path)).length === 0) return undefined;
  const before = segments.slice(0, start);
  const deadline = before.find((segment) => duration.test(segment));
  return `${deadline ? `/batch/${deadline}` : before.includes('batch') ? '/batch' : ''}${path}`;
}

/** For a request that no route takes: where to go instead. `path` is what the routes were matched with. */
export function wrongTurn(routes: Address[], { method, url, path }: Address & { url: string }): Refusal {
  const asked = new URL(url).pathname;
  const message = `There is no route ${method} ${quote(asked)}.`;
  const allow = methodsOf(routes, path).join(', ');
  if (allow) return new Refusal(405, 'method_not_allowed', `${message} It takes ${allow}.`).withHeaders({ allow });
  const meant = meantPath(routes, asked);
  const remedy = meant ? `Did you mean ${quote(meant)}? ${baseUrls}` : signpost;
  return new Refusal(404, 'unknown_route', `${message} ${remedy}`);
}
