export type RefusalStatus = 400 | 401 | 402 | 403 | 404 | 405 | 408 | 409 | 410 | 413 | 415 | 422 | 429;

/** Something the caller must change. The message names the cause and is shown to them. */
export class Refusal extends Error {
  override name = 'Refusal';
  readonly status: RefusalStatus;
  readonly code: string;
  readonly param: string | null;
  /** Each of the faults, where it stands for several. */
  faults?: Refusal[];
  /** What `param` could name instead, where only the server can tell: a table's columns. */
  choices?: string[];
  readonly headers: Record<string, string> = {};

  constructor(status: RefusalStatus, code: string, message: string, param: string | null = null) {
    super(message);
    this.status = status;
    this.code = code;
    this.param = param;
  }

  /** Headers for the answer, such as `retry-after`. */
  withHeaders(headers: Record<string, string>): this {
    Object.assign(this.headers, headers);
    return this;
  }
}

export function invalid(param: string, code: string, problem: string): Refusal {
  return new Refusal(400, code, `${param} ${problem}`, param);
}

/** One refusal for several faults. It has the status, code and field of the first. */
export function refuseAll(faults: Refusal[]): Refusal {
  const [first] = faults;
  if (!first) throw new Error('There is no fault to refuse.');
  const told = faults.slice(0, 20).map(({ message }) => message);
  const more = faults.length > told.length ? ` And ${faults.length - told.length} more.` : '';
  return Object.assign(new Refusal(first.status, first.code, told.join(' ') + more, first.param), { faults });
}

export function notFound(kind: string, id: string, param: string | null = null): Refusal {
  return new Refusal(404, `${kind}_not_found`, `${param ? `${param}: no` : 'No'} such ${kind}: ${quote(id)}.`, param);
}

/** Something that we depend on is away. The same work can be tried again later. */
export class Unavailable extends Error {
  override name = 'Unavailable';

  constructor(service: 'database' | 'storage' | 'sign-in issuer', cause: unknown, detail?: string) {
    super(`The ${service} is unavailable.${detail ? ` ${detail}` : ''}`, { cause });
  }
}

/** A caller's value, short enough for a message. */
export function quote(value: string): string {
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of an error and of each of its causes, outermost first. */
export function codesOf(error: unknown): string[] {
  if (!(error instanceof Error)) return [];
  const own = 'code' in error && typeof error.code === 'string' ? [error.code] : [];
  return [...own, ...codesOf(error.cause)];
}

/** The result of `work`, or the refusal that it throws, so that one item's refusal stops no other. */
export async function orRefusal<Result>(work: () => Result | Promise<Result>): Promise<Result | Refusal> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}
