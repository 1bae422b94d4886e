// The agents of agents.ts, with the tools of an MCP server.
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import OpenAI from 'openai';
import { Twolane } from 'twolane/client';
import { z } from 'zod';

// This server is in the same process. For one of yours, connect with its transport.
const server = new McpServer({ name: 'orders', version: '1.0.0' });
server.registerTool(
  'find_order',
  { description: 'Says where an order is.', inputSchema: { order: z.number() } },
  ({ order }) => ({ content: [{ type: 'text', text: `Order ${order} left the warehouse today.` }] }),
);
const [clientSide, serverSide] = InMemoryTransport.createLinkedPair();
const mcp = new Client({ name: 'agents', version: '1.0.0' });
await Promise.all([server.connect(serverSide), mcp.connect(clientSide)]);

const twolane = new Twolane();
// In chat completions, Luna calls functions only while its reasoning is off.
const model = { model: 'gpt-6-luna', reasoning_effort: 'none' } as const;
const tools = (await mcp.listTools()).tools.map(({ name, description, inputSchema }) => ({
  type: 'function' as const,
  function: { name, description, parameters: inputSchema },
}));

async function runAgent(agent: string, question: string): Promise<void> {
  const openai = new OpenAI(twolane.openai({ mode: 'batch', metadata: { team: 'mcp', agent } }));

  const messages: OpenAI.ChatCompletionMessageParam[] = [{ role: 'user', content: question }];
  for (let turn = 0; turn < 5; turn++) {
    const tool_choice = turn === 0 ? 'required' : 'auto';
    const { choices } = await openai.chat.completions.create({ ...model, messages, tools, tool_choice });
    const { message } = choices[0]!;
    if (!message.tool_calls?.length) return console.log(`${agent}: ${message.content}`);
    messages.push(message);
    for (const { id, function: call } of message.tool_calls.filter((each) => each.type === 'function')) {
      const { content } = await mcp.callTool({ name: call.name, arguments: JSON.parse(call.arguments) });
      messages.push({ role: 'tool', tool_call_id: id, content: JSON.stringify(content) });
    }
  }
}

await Promise.all(Array.from({ length: 20 }, (_, at) => runAgent(`agent-${at + 1}`, `Where is order ${1000 + at}?`)));
await mcp.close();
