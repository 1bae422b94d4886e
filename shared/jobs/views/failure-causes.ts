import * as z from 'zod';

/** Causes are told from this many failures at most, so that a report takes no longer with more. */
export const mostExamined = 10_000;
/** Of a message, as it is read for this. */
export const messageCharacters = 500;

const mostExamples = 5;
/** A code with more wordings than this has something of each request in its message. */
const mostWordings = 5;
const mostCauses = 20;

export const causeView = z.object({
  code: z.string(),
  message: z.string().describe("The first example's. The others may differ in ids, numbers and quoted values."),
  count: z.int(),
  examples: z.array(
    z.object({
      number: z.int().nullable().describe('The row or line of the input file.'),
      job_id: z.string().nullable(),
    }),
  ),
});
export type Cause = z.output<typeof causeView>;
export type Failure = Pick<Cause, 'code' | 'message'> & Cause['examples'][number];

/** Addresses, quoted values other than a column's name, and any word with a digit in it or an id's prefix. */
const particulars = /\w+:\/\/\S+|(column "[^"]*")|"(?:[^"\\]|\\.)*"|[\w.,:-]+/g;
const isParticular = /[\d"/]|^[a-z]+[_-]\w*[A-Z]/;

const wordingOf = ({ message }: Failure): string =>
  message.replace(particulars, (part, column) => (!column && isParticular.test(part) ? '#' : part));

/** Failures that differ only in their particulars are one cause. The commonest comes first. */
export function groupByCause(failures: Failure[]): Cause[] {
  const groups = [...Map.groupBy(failures, ({ code }) => code).values()].flatMap((ofCode) => {
    const wordings = [...Map.groupBy(ofCode, wordingOf).values()].sort((a, b) => b.length - a.length);
    if (wordings.length <= mostWordings) return wordings;
    const common = wordings.slice(0, mostWordings - 1).filter(({ length }) => length > 1);
    return [...common, wordings.slice(common.length).flat()];
  });
  return groups
    .sort((a, b) => b.length - a.length)
    .slice(0, mostCauses)
    .flatMap((group) => {
      const examples = group.slice(0, mostExamples).map(({ number, job_id }) => ({ number, job_id }));
      return group.slice(0, 1).map(({ code, message }) => ({ code, message, count: group.length, examples }));
    });
}
