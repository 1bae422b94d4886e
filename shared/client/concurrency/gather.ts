import { sleep } from './abort.ts';

/** Collects what it is given in one turn of the event loop, hands it to `use` at once, and gives each giver the result. */
export function gather<Item, Result>(use: (items: Item[]) => Promise<Result>): (item: Item) => Promise<Result> {
  let items: Item[] = [];
  let result: Promise<Result> | undefined;
  return (item) => {
    items.push(item);
    return (result ??= sleep(0).then(() => {
      const gathered = items;
      [items, result] = [[], undefined];
      return use(gathered);
    }));
  };
}
