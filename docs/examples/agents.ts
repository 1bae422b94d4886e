// Twenty tool-calling agents at once, at batch prices. Their turns share windows.
import OpenAI from 'openai';
import { Twolane } from 'twolane/client';

const twolane = new Twolane();
// In chat completions, Luna calls functions only while its reasoning is off.
const model = { model: 'gpt-6-luna', reasoning_effort: 'none' } as const;
const team = crypto.randomUUID();

const tools: OpenAI.ChatCompletionTool[] = [
  {
    type: 'function',
    function: {
      name: 'find_order',
      description: 'Says where an order is.',
      parameters: { type: 'object', properties: { order: { type: 'integer' } }, required: ['order'] },
    },
  },
];
const findOrder = ({ order }: { order: number }) => `Order ${order} left the warehouse today.`;

async function runAgent(agent: string, question: string): Promise<string | null> {
  // The only line that knows of Twolane.
  const openai = new OpenAI(twolane.openai({ mode: 'batch', deadline: '2h', metadata: { team, agent } }));

  const messages: OpenAI.ChatCompletionMessageParam[] = [{ role: 'user', content: question }];
  for (let turn = 0; turn < 5; turn++) {
    const tool_choice = turn === 0 ? 'required' : 'auto';
    const { choices } = await openai.chat.completions.create({ ...model, messages, tools, tool_choice });
    const { message } = choices[0]!;
    if (!message.tool_calls?.length) return message.content;
    messages.push(message);
    for (const call of message.tool_calls.filter((each) => each.type === 'function')) {
      messages.push({ role: 'tool', tool_call_id: call.id, content: findOrder(JSON.parse(call.function.arguments)) });
    }
  }
  return null;
}

const agents = Array.from({ length: 20 }, (_, index) => `agent-${index + 1}`);
const answers = await Promise.all(agents.map((agent, index) => runAgent(agent, `Where is order ${1000 + index}?`)));

// Each agent's trail and cost are found by its tags.
const windows = new Set();
for (const [index, agent] of agents.entries()) {
  let [turns, usd] = [0, 0];
  for await (const job of twolane.jobs.list({ metadata: { team, agent } })) {
    turns++;
    usd += Number(job.cost.usd ?? NaN);
    windows.add(job.window_id);
  }
  console.log(`${agent}: ${turns} turns, $${usd.toFixed(6)}: ${answers[index]}`);
}
console.log(`${agents.length} agents shared ${windows.size} windows.`);
