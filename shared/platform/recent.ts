/**
 * Remembers what was made of the texts used last, up to `mostCharacters` of them in all. Any caller can send new
 * texts, so they cannot all be kept.
 */
export function createRecent<Value>(mostCharacters: number): (text: string, make: (text: string) => Value) => Value {
  /** The one used last is at the end. */
  const kept = new Map<string, { text: string; value: Value }>();
  const weigh = (text: string): number => text.length + 200;
  let weight = 0;
  return (given, make) => {
    let entry = kept.get(given);
    if (!entry) {
      // A slice would keep alive the whole request that it was cut from.
      const text = structuredClone(given);
      entry = { text, value: make(text) };
      weight += weigh(text);
    }
    kept.delete(entry.text);
    kept.set(entry.text, entry);
    for (const oldest of kept.keys()) {
      if (weight <= mostCharacters) break;
      kept.delete(oldest);
      weight -= weigh(oldest);
    }
    return entry.value;
  };
}
