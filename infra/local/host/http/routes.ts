import type { Forward, ForwardedRequest } from './stream-server.ts';

export interface HttpFunction {
  name: string;
  route: string;
  methods: string[];
  forward(request: ForwardedRequest): ReturnType<Forward>;
}

export interface RouteMatch {
  fn: HttpFunction;
  params: Record<string, string>;
}

export type FindRoute = (method: string, target: string) => RouteMatch | undefined;

/** Where routes overlap, Azure takes the function whose name sorts first, not the one that fits best. */
export function compileRoutes(functions: HttpFunction[], prefix: string): FindRoute {
  const routes = functions
    .toSorted((a, b) => a.name.localeCompare(b.name, 'en'))
    .map((fn) => ({ fn, pattern: compileTemplate(fn.name, `${prefix}/${fn.route}`) }));

  return (method, target) => {
    const [path = ''] = target.split('?', 1);
    for (const { fn, pattern } of routes) {
      const match = fn.methods.includes(method) ? pattern.exec(path) : null;
      if (!match) continue;
      const given = Object.entries(match.groups ?? {}).filter(([, value]) => value);
      return { fn, params: Object.fromEntries(given.map(([name, value]) => [name, decode(value)])) };
    }
    return undefined;
  };
}

function compileTemplate(functionName: string, template: string): RegExp {
  const segments = template.split('/').filter(Boolean);
  const subject = `Function "${functionName}", route "${segments.join('/')}"`;
  if (/^(admin|runtime)/i.test(segments[0] ?? '')) {
    throw new Error(`${subject}: Azure keeps routes that start with "admin" or "runtime" for itself.`);
  }

  const parts = segments.map((segment, index) => {
    if (!/[{}]/.test(segment)) return `/${RegExp.escape(segment)}`;
    const [, star, name] = /^\{(\*?)([a-z]\w*)\}$/i.exec(segment) ?? [];
    if (name && !star) return `/(?<${name}>[^/]+)`;
    if (name && index === segments.length - 1) return `(?:/(?<${name}>.*))?`;
    throw new Error(`${subject}: the local host supports only literals, {name} and a final {*name}.`);
  });
  return new RegExp(`^${parts.join('')}/?$`, 'i');
}

function decode(value: string): string {
  try {
    return decodeURIComponent(value);
  } catch {
    return value;
  }
}
