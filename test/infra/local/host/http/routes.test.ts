import { describe, expect, test, vi } from 'vitest';
import { compileRoutes } from '../../../../../infra/local/host/http/routes.ts';

describe('routes', () => {
  function routes(byName: Record<string, string>, prefix = '') {
    const functions = Object.entries(byName).map(([name, route]) => ({
      name,
      route,
      methods: ['GET'],
      forward: vi.fn(),
    }));
    return compileRoutes(functions, prefix);
  }

  test.each([
    ['/v1', {}],
    ['/v1/', {}],
    ['/V1/a/b?c=d', { path: 'a/b' }],
    ['/v1/%zz', { path: '%zz' }],
    ['/jobs/7/', { id: '7' }],
    ['/v10', undefined],
    ['/jobs/7/8', undefined],
  ])('%s gives %j', (target, params) => {
    expect(routes({ api: 'v1/{*path}', job: 'jobs/{id}' })('GET', target)?.params).toEqual(params);
  });

  test('that overlap are settled by function name, not by fit', () => {
    expect(routes({ exact: 'v1/me', all: 'v1/{*path}' })('GET', '/v1/me')?.fn.name).toBe('all');
  });

  test('that Azure reserves, or the host does not cover, are refused', () => {
    expect(() => routes({ f: 'administration' })).toThrow('Azure keeps');
    expect(() => routes({ f: 'administration' }, 'api')).not.toThrow();
    expect(() => routes({ f: 'jobs/{id:int}' })).toThrow('supports only');
  });
});
