import { tryParseJson } from '../../../../shared/client/http/try-parse-json.ts';
import type { JsonSchema, Part } from './prompt.ts';

/** A real model follows a JSON Schema that its system prompt ends with, though nothing holds it to that. */
export function quotedSchema(parts: readonly Part[]): JsonSchema | undefined {
  for (const { role, text } of parts) {
    const quoted = role === 'system' ? /JSON Schema:\s*(\{.*\})\s*$/s.exec(text)?.[1] : undefined;
    const schema = quoted && tryParseJson(quoted);
    if (schema) return schema as JsonSchema;
  }
}
