import { invalid, notFound } from '../../platform/errors.ts';
import { isObject } from '../../platform/json-text.ts';
import type { Sql } from '../../platform/statements.ts';
import { paramOf } from '../../platform/validate.ts';
import { isAnswerId } from '../../providers/answer-ids.ts';
import type { Endpoint } from '../../providers/contract.ts';
import { findFileParts } from '../../providers/file-parts.ts';
import { at, listAt, textAt } from '../../providers/tolerant.ts';

type Path = (string | number)[];

const sendInline = "Send the content itself, or name a document from /v1/files in a message's own file part.";
const leaveOut = 'Leave it out.';

/** Fields that name something kept in the provider's account, whose owner we cannot tell, with what to do instead. */
const accountFields = new Map([
  ...['file_id', 'file_ids', 'vector_store_ids', 'video_id', 'cached_content', 'data_sources'].map(
    (name) => [name, sendInline] as const,
  ),
  ...['skill_id', 'container_id', 'tunnel_id', 'workspace_id', 'user_profile_id'].map(
    (name) => [name, leaveOut] as const,
  ),
  ['container', 'Ask for a new container.'],
  ['conversation', 'Use previous_response_id.'],
]);

/** The same, for an object that is named by the `id` within it. */
const accountObjects = new Set(['conversation', 'prompt', 'container', 'audio']);

/** Fields that name an earlier answer. */
const answerFields = new Set([
  'previous_response_id',
  'comparison_response_id',
  'previous_message_id',
  'approval_request_id',
]);

/** The caller's own data and schemas, in which any word may be a key, and citations, which load nothing. */
const opaque = new Set([
  'parameters',
  'schema',
  'input_schema',
  'output_schema',
  'input_examples',
  'metadata',
  'annotations',
  'citations',
]);

/** Below the top, `input` is what a tool was called with. */
export const isCallersData = (key: string, path: Path): boolean =>
  opaque.has(key) || (key === 'input' && path.length > 0);

/**
 * All users share the provider's account, so a body may name only what is the caller's own: their files, which we put
 * in ourselves, and their earlier answers from the same provider, since another may give any id that it likes.
 * `param` is the caller's name for the body.
 */
export async function checkReferences(
  db: Sql,
  ownerId: string,
  { provider, endpoint }: { provider: string; endpoint: Endpoint },
  body: unknown,
  param: string,
): Promise<void> {
  if (endpoint === '/v1/embeddings') return;
  const named = [...answersNamed(endpoint, body, param), ...itemsNamed(body)];
  if (named.length === 0) return;

  const own = await db.query<{ id: string }>(
    `select unnest(r.answer_ids) as id from job_responses r join jobs j on j.id = r.job_id
     where r.answer_ids && $ids and j.owner_id = $ownerId and j.provider = $provider`,
    { ids: named.map(({ id }) => id).filter(isAnswerId), ownerId, provider },
  );
  const ownIds = new Set(own.map(({ id }) => id));
  const foreign = named.find(({ id }) => !ownIds.has(id));
  if (foreign)
    throw notFound(foreign.path[0] === 'input' ? 'item' : 'response', foreign.id, paramOf(param, foreign.path));
}

/** Looks at every depth, since providers keep adding places where an id may stand. Refuses what can be no one's own. */
function answersNamed(endpoint: Endpoint, body: unknown, param: string): { id: string; path: Path }[] {
  const named: { id: string; path: Path }[] = [];
  const ourFiles = new Set(findFileParts(endpoint, body).map(({ path }) => path.join()));

  function visit(value: unknown, path: Path): void {
    if (Array.isArray(value)) return value.forEach((each, index) => visit(each, [...path, index]));
    if (!isObject(value) || (ourFiles.size > 0 && ourFiles.has(path.join()))) return;
    for (const key in value) {
      if (isCallersData(key, path)) continue;
      const member = value[key];
      const isId = typeof member === 'string' || (Array.isArray(member) && member.length > 0);
      const namesObject = accountObjects.has(key) && at(member, 'id') != null;
      if ((accountFields.has(key) && isId) || namesObject) {
        const problem = "names something in the provider's account, which all users share.";
        throw invalid(
          paramOf(param, [...path, key]),
          'unsupported_parameter',
          `${problem} ${accountFields.get(key) ?? sendInline}`,
        );
      }
      if (answerFields.has(key) && typeof member === 'string') named.push({ id: member, path: [...path, key] });
      else if (typeof member === 'object') visit(member, [...path, key]);
    }
  }
  visit(body, []);
  return named;
}

/** Input items that the provider would fill in from an earlier response. One that brings its own content is not. */
function itemsNamed(body: unknown): { id: string; path: Path }[] {
  return listAt(body, 'input').flatMap((item, index) => {
    const [id, type] = [textAt(item, 'id'), textAt(item, 'type') ?? (at(item, 'role') ? 'message' : 'item_reference')];
    const content = { message: 'content', function_call: 'arguments', reasoning: 'encrypted_content' }[type];
    const isWhole = type.endsWith('_output') || (typeof content === 'string' && Boolean(at(item, content)));
    return id === undefined || isWhole ? [] : [{ id, path: ['input', index, 'id'] }];
  });
}
