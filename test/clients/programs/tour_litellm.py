import json

import litellm
from tour import River, asking, base, key, run

litellm.telemetry = False
litellm.suppress_debug_info = True

connection = dict(api_base=f"{base}/v1", api_key=key, max_retries=500)


def complete(model, messages, **options):
    return litellm.acompletion(model=f"openai/{model}", messages=messages, **connection, **options)


async def text(model):
    return (await complete(model, asking("text"))).choices[0].message.content


async def stream(model):
    chunks = await complete(model, asking("stream"), stream=True)
    return "".join([chunk.choices[0].delta.content or "" async for chunk in chunks])


async def structured(model):
    return json.loads((await complete(model, asking("structured"), response_format=River)).choices[0].message.content)


async def tool(model):
    tools = [{"type": "function", "function": {"name": "River", "parameters": River.model_json_schema()}}]
    options = dict(tools=tools, extra_body={"reasoning_effort": "none"})
    message = (await complete(model, asking("tool"), tool_choice="required", **options)).choices[0].message
    (call,) = message.tool_calls
    result = {"role": "tool", "tool_call_id": call.id, "content": "found"}
    answer = await complete(model, [*asking("tool"), message, result], **options)
    return json.loads(call.function.arguments), answer.choices[0].message.content


async def embedding():
    answer = await litellm.aembedding(model="openai/text-embedding-3-small", input=["embedding"], **connection)
    return len(answer.data[0]["embedding"])


run([text, stream, structured, tool], [embedding])
