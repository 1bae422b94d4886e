import asyncio
import sys

import openai
from tour import River, asking, base, key, run

if sys.argv[2:] == ["azure"]:
    client = openai.AsyncAzureOpenAI(azure_endpoint=base, api_key=key, api_version="2025-04-01-preview", max_retries=500)
else:
    client = openai.AsyncOpenAI(base_url=f"{base}/v1", api_key=key, max_retries=500)


async def text(model):
    answer = await client.chat.completions.create(model=model, messages=asking("text"))
    return answer.choices[0].message.content


async def stream(model):
    async with client.chat.completions.stream(model=model, messages=asking("stream")) as events:
        return (await events.get_final_completion()).choices[0].message.content


async def structured(model):
    answer = await client.chat.completions.parse(model=model, messages=asking("structured"), response_format=River)
    return answer.choices[0].message.parsed.model_dump()


async def tool(model):
    options = dict(model=model, reasoning_effort="none", tools=[openai.pydantic_function_tool(River)])
    first = await client.chat.completions.parse(messages=asking("tool"), tool_choice="required", **options)
    message = first.choices[0].message
    (call,) = message.tool_calls
    result = {"role": "tool", "tool_call_id": call.id, "content": "found"}
    answer = await client.chat.completions.create(messages=[*asking("tool"), message, result], **options)
    return call.function.parsed_arguments.model_dump(), answer.choices[0].message.content


async def response(model):
    return (await client.responses.create(model=model, input="response")).output_text


async def response_stream(model):
    async with client.responses.stream(model=model, input="response_stream") as events:
        return (await events.get_final_response()).output_text


async def background(model):
    answer = await client.responses.create(model=model, input="background", background=True)
    while answer.status in ("queued", "in_progress"):
        await asyncio.sleep(0.3)
        answer = await client.responses.retrieve(answer.id)
    return answer.output_text


async def embedding():
    return len((await client.embeddings.create(model="text-embedding-3-small", input="embedding")).data[0].embedding)


async def listed():
    return [model.id async for model in client.models.list()]


async def refusal():
    try:
        await client.with_options(api_key="wrong").chat.completions.create(model="gpt-6-luna", messages=asking("no"))
    except openai.AuthenticationError as error:
        return error.code


run([text, stream, structured, tool, response, response_stream, background], [embedding, listed, refusal])
