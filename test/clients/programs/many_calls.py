"""Awaits 200 calls at once, of which the last 40 are equal."""

import asyncio
import json
import os
import sys

base, key = os.environ["TWOLANE_URL"] + "/batch/2h", os.environ["TWOLANE_API_KEY"]

if sys.argv[1] == "openai":
    from openai import AsyncOpenAI

    client = AsyncOpenAI(base_url=f"{base}/v1", api_key=key, max_retries=50)

    async def ask(messages):
        answer = await client.chat.completions.create(model="gpt-6-luna", messages=messages)
        return answer.id, answer.choices[0].message.content

else:
    from anthropic import AsyncAnthropic

    client = AsyncAnthropic(base_url=base, api_key=key, max_retries=50)

    async def ask(messages):
        answer = await client.messages.create(model="claude-haiku-5-5", max_tokens=2000, messages=messages)
        return answer.id, answer.content[-1].text


async def main():
    calls = [ask([{"role": "user", "content": f"Question {min(number, 160)}"}]) for number in range(200)]
    print(json.dumps(await asyncio.gather(*calls)))


asyncio.run(main())
