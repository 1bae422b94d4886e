import anthropic
from tour import River, asking, base, key, run

client = anthropic.AsyncAnthropic(base_url=base, api_key=key, max_retries=500)


async def text(model):
    return (await client.messages.create(model=model, max_tokens=2000, messages=asking("text"))).content[-1].text


async def stream(model):
    async with client.messages.stream(model=model, max_tokens=2000, messages=asking("stream")) as events:
        return await events.get_final_text()


async def structured(model):
    answer = await client.messages.parse(model=model, max_tokens=2000, messages=asking("structured"), output_format=River)
    return answer.parsed_output.model_dump()


async def tool(model):
    options = dict(model=model, max_tokens=2000, tools=[{"name": "River", "input_schema": River.model_json_schema()}])
    content = (await client.messages.create(messages=asking("tool"), tool_choice={"type": "any"}, **options)).content
    result = {"type": "tool_result", "tool_use_id": content[-1].id, "content": "found"}
    turns = [*asking("tool"), {"role": "assistant", "content": content}, *asking([result])]
    return content[-1].input, (await client.messages.create(messages=turns, **options)).content[-1].text


async def tokens():
    return (await client.messages.count_tokens(model="claude-haiku-5-5", messages=asking("tokens"))).input_tokens


async def listed():
    return [model.id async for model in client.models.list()]


async def refusal():
    try:
        await client.with_options(api_key="wrong").messages.create(model="gpt-6-luna", max_tokens=9, messages=asking("no"))
    except anthropic.AuthenticationError as error:
        return error.body["error"]["details"]["error_code"]


run([text, stream, structured, tool], [tokens, listed, refusal])
