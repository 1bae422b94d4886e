// The tools of all MCP servers, as one list. This loads the MCP SDK, so only the command that needs it imports it.
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js';
import { StreamableHTTPClientTransport, StreamableHTTPError } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import type { CallToolResult, Tool } from '@modelcontextprotocol/sdk/types.js';
import { createLimit } from '../../concurrency/limit.ts';
import { misuse } from '../terminal/exit-codes.ts';
import type { McpServer } from './mcp-servers.ts';
import type { Block, ToolResult } from './trail.ts';

export interface Toolbox {
  tools: { name: string; description?: string; input_schema: object }[];
  /** Whatever goes wrong with it is a result for the model. `onSend` is awaited just before the call leaves. */
  call(name: string, input: Record<string, unknown>, onSend: () => Promise<void>): Promise<ToolResult>;
  /** Whether its server says that calling it twice does no harm. */
  mayRepeat(name: string): boolean;
  close(): Promise<void>;
}

const callsPerServer = 16;
/** Each report of progress starts it again. */
const patience = { timeout: 300_000, resetTimeoutOnProgress: true, onprogress: () => undefined };
const longestResult = 100_000;

const reasonOf = (error: unknown): string =>
  error instanceof Error ? (error.cause instanceof Error ? reasonOf(error.cause) : error.message) : String(error);
const refusedWith = (error: unknown, statuses: number[]) =>
  error instanceof StreamableHTTPError && statuses.includes(error.code ?? 0);

async function connect({ url, headers }: McpServer): Promise<Client> {
  async function over(Transport: typeof StreamableHTTPClientTransport | typeof SSEClientTransport): Promise<Client> {
    const client = new Client({ name: 'twolane', version: '1' });
    await client.connect(new Transport(url, { requestInit: { headers } })).catch(async (error: unknown) => {
      await client.close();
      throw error;
    });
    return client;
  }
  return over(StreamableHTTPClientTransport).catch((error: unknown) => {
    // Older servers have only the transport that came before.
    if (!refusedWith(error, [400, 404, 405])) throw error;
    return over(SSEClientTransport).catch(() => Promise.reject(error as Error));
  });
}

async function openServer(server: McpServer) {
  let client = await connect(server);
  let renewing: Promise<void> | undefined;
  const tools: Tool[] = [];
  for (let cursor: string | undefined, more = true; more && tools.length < 10_000; more = cursor !== undefined) {
    const page = await client.listTools({ cursor });
    tools.push(...page.tools);
    cursor = page.nextCursor;
  }

  async function call(name: string, input: Record<string, unknown>): Promise<CallToolResult> {
    const used = client;
    const send = () => client.callTool({ name, arguments: input }, undefined, patience) as Promise<CallToolResult>;
    return send().catch(async (error: unknown) => {
      // A turn can outlast a session. The server has then turned the call away, and run nothing.
      if (!refusedWith(error, [400, 404])) throw error;
      if (used === client) renewing ??= renew().finally(() => (renewing = undefined));
      await renewing;
      return send();
    });
  }
  const spent: Client[] = [];
  async function renew(): Promise<void> {
    const next = await connect(server);
    spent.push(client);
    client = next;
  }
  const close = () => Promise.allSettled([client, ...spent].map((each) => each.close()));
  return { name: server.name, tools, call, close, limit: createLimit(callsPerServer) };
}

export async function openToolbox(given: McpServer[], hide: (text: string) => string): Promise<Toolbox> {
  const servers: Awaited<ReturnType<typeof openServer>>[] = [];
  const close = async () => void (await Promise.all(servers.map((server) => server.close())));
  for (const server of given) {
    try {
      servers.push(await openServer(server));
    } catch (error) {
      await close();
      const advice = refusedWith(error, [401, 403]) ? ' It refuses access: check its --mcp-token or --mcp-header.' : '';
      throw misuse(`Cannot list the tools of ${server.name}: ${hide(reasonOf(error)).slice(0, 300)}${advice}`);
    }
  }

  const all = servers.flatMap((server) => server.tools.map((tool) => ({ server, tool })));
  const byName = new Map<string, (typeof all)[number]>();
  for (const each of all) {
    const clashes = all.some((other) => other !== each && other.tool.name === each.tool.name);
    // Providers take 64 letters, digits, hyphens and underscores.
    const wanted = `${clashes ? `${each.server.name}_` : ''}${each.tool.name}`.replace(/[^\w-]/g, '_');
    byName.set(wanted.length > 64 || byName.has(wanted) ? `${wanted.slice(0, 58)}_${byName.size}` : wanted, each);
  }
  const text = (words: string): Block => {
    const safe = hide(words).trim() || '(no output)';
    const cut = safe.length > longestResult ? `\n(cut: it had ${safe.length} characters)` : '';
    return { type: 'text', text: safe.slice(0, longestResult).toWellFormed() + cut };
  };

  return {
    tools: [...byName].map(([name, { tool }]) => ({
      name,
      description: tool.description && hide(tool.description),
      input_schema: tool.inputSchema,
    })),
    mayRepeat(name) {
      const hints = byName.get(name)?.tool.annotations;
      return Boolean(hints?.readOnlyHint || hints?.idempotentHint);
    },
    async call(name, input, onSend) {
      const found = byName.get(name);
      if (!found) return { is_error: true, content: [text(`There is no tool named ${name}.`)] };
      return found.server.limit(async () => {
        await onSend();
        return found.server.call(found.tool.name, input).then(
          (result) => ({ is_error: result.isError ?? false, content: blocksOf(result, text) }),
          (error: unknown) => ({ is_error: true, content: [text(reasonOf(error))] }),
        );
      });
    },
    close,
  };
}

function blocksOf({ content, structuredContent }: CallToolResult, text: (words: string) => Block): Block[] {
  if (content.length === 0) return [text(JSON.stringify(structuredContent) ?? '')];
  return content.map((part) => {
    if (part.type === 'text') return text(part.text);
    if (part.type === 'resource' && 'text' in part.resource) return text(part.resource.text);
    if (part.type === 'resource_link') return text(`${part.name}: ${part.uri}`);
    if (part.type === 'image' && /^image\/(png|jpeg|gif|webp)$/.test(part.mimeType))
      return { type: 'image', source: { type: 'base64', media_type: part.mimeType, data: part.data } };
    return text(`(${part.type} content, which a model cannot read)`);
  });
}
