// The agents of agents.ts, with LangChain's ChatOpenAI.
import { HumanMessage, type BaseMessage } from '@langchain/core/messages';
import { tool } from '@langchain/core/tools';
import { ChatOpenAI } from '@langchain/openai';
import { Twolane } from 'twolane/client';
import { z } from 'zod';

const twolane = new Twolane();
// In chat completions, Luna calls functions only while its reasoning is off.
const luna = { model: 'gpt-6-luna', modelKwargs: { reasoning_effort: 'none' } };

const findOrder = tool(({ order }) => `Order ${order} left the warehouse today.`, {
  name: 'find_order',
  description: 'Says where an order is.',
  schema: z.object({ order: z.number() }),
});

async function runAgent(agent: string, question: string): Promise<void> {
  const options = twolane.openai({ mode: 'batch', metadata: { team: 'langchain', agent } });
  // LangChain takes the timeout and the retries from its own fields, and the rest from `configuration`.
  const model = new ChatOpenAI({ ...luna, ...options, configuration: options });

  const messages: BaseMessage[] = [new HumanMessage(question)];
  for (let turn = 0; turn < 5; turn++) {
    const reply = await model
      .bindTools([findOrder], { tool_choice: turn === 0 ? 'required' : 'auto' })
      .invoke(messages);
    if (!reply.tool_calls?.length) return console.log(`${agent}: ${reply.text}`);
    messages.push(reply, ...(await Promise.all(reply.tool_calls.map((call) => findOrder.invoke(call)))));
  }
}

await Promise.all(Array.from({ length: 20 }, (_, at) => runAgent(`agent-${at + 1}`, `Where is order ${1000 + at}?`)));
