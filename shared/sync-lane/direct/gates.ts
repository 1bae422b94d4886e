export interface Place {
  /** For a caller who has to wait: resolves on being let through. */
  turn?: Promise<void>;
  /** Gives the place up, whether it was let through or not. */
  leave: () => void;
}

/** Gates, by name, that each let `most` callers through at a time, in order of arrival. */
export function createGates(): (name: string, most: number) => Place {
  const gates = new Map<string, { inside: number; waiting: Set<() => void> }>();

  return (name, most) => {
    const gate = gates.get(name) ?? { inside: 0, waiting: new Set() };
    gates.set(name, gate);
    const { promise, resolve } = Promise.withResolvers<void>();

    function leave(): void {
      if (gate.waiting.delete(resolve)) return;
      const [next] = gate.waiting;
      if (next && gate.waiting.delete(next)) next();
      else if (--gate.inside === 0) gates.delete(name);
    }

    if (gate.inside >= most) {
      gate.waiting.add(resolve);
      return { turn: promise, leave };
    }
    gate.inside++;
    return { leave };
  };
}
