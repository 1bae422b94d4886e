import { describe, expect, test, vi } from 'vitest';
import { readBindings } from '../../../../../infra/local/host/worker/bindings.ts';

describe('bindings', () => {
  const input = { name: 'input', direction: 'in', properties: { supportsDeferredBinding: 'false' } };
  const activity = { ...input, type: 'activityTrigger' };

  test.each([
    ['an unknown trigger', { trigger: { ...input, type: 'blobTrigger' } }, 'blobTrigger'],
    ['an output', { trigger: activity, out: { type: 'queue', direction: 'out' } }, 'its queue binding'],
    ['an unknown option', { trigger: { ...activity, dataType: 'binary' } }, 'does not support dataType'],
    ['a function key', { trigger: { ...input, type: 'httpTrigger', methods: [], authLevel: 'function' } }, 'anonymous'],
  ])('%s is refused', (_, bindings, message) => {
    expect(() => readBindings({ metadata: { name: 'f', bindings }, handler: vi.fn() })).toThrow(message);
  });
});
