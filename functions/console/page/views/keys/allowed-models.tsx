import type { VNode } from 'preact';
import { Card } from '../../parts/layout.tsx';

export function AllowedModels({ names }: { names: string[] | null }): VNode {
  return (
    <Card title="Allowed models" padded>
      {names?.length ? (
        <p>{names.map((name, index) => [index > 0 && ', ', <code key={name}>{name}</code>])}</p>
      ) : (
        <p class="muted">{names ? 'None. All new work is refused.' : 'Every model of every provider.'}</p>
      )}
    </Card>
  );
}
