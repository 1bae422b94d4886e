from langchain_core.messages import ToolMessage
from langchain_openai import AzureChatOpenAI, ChatOpenAI, OpenAIEmbeddings
from tour import River, asking, base, key, run

connection = dict(base_url=f"{base}/v1", api_key=key, max_retries=500)


def chat(model, **options):
    return ChatOpenAI(model=model, **connection, **options)


async def text(model):
    return (await chat(model).ainvoke("text")).text


async def stream(model):
    return "".join([chunk.text async for chunk in chat(model).astream("stream")])


async def structured(model):
    return (await chat(model).with_structured_output(River).ainvoke("structured")).model_dump()


async def tool(model):
    agent = chat(model, reasoning_effort="none").bind_tools([River])
    message = await agent.ainvoke("tool", tool_choice="required")
    (call,) = message.tool_calls
    answer = await agent.ainvoke([*asking("tool"), message, ToolMessage("found", tool_call_id=call["id"])])
    return call["args"], answer.text


async def response_stream(model):
    return "".join([chunk.text async for chunk in chat(model, use_responses_api=True).astream("response_stream")])


async def azure(model):
    options = dict(azure_endpoint=base, api_version="2025-04-01-preview", api_key=key, max_retries=500)
    return (await AzureChatOpenAI(azure_deployment=model, **options).ainvoke("azure")).text


async def embedding():
    # To check the length, it would download a tokenizer.
    embeddings = OpenAIEmbeddings(model="text-embedding-3-small", check_embedding_ctx_length=False, **connection)
    return len(await embeddings.aembed_query("embedding"))


run([text, stream, structured, tool, response_stream, azure], [embedding])
