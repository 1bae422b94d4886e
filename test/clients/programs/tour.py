"""What the tours share. A tour makes each kind of call that its client has, and prints what each gave."""

import asyncio
import json
import os
import sys

from pydantic import BaseModel

base = os.environ["TWOLANE_URL"] + sys.argv[1]
key = os.environ["TWOLANE_API_KEY"]
models = ["gpt-6-luna", "claude-haiku-5-5"]


class River(BaseModel):
    """Looks up a river."""

    name: str
    length_km: int


def asking(text):
    return [{"role": "user", "content": text}]


def run(for_each_model, once=()):
    async def main():
        calls = {f"{call.__name__} {model}": call(model) for call in for_each_model for model in models}
        calls |= {call.__name__: call() for call in once}
        print(json.dumps(dict(zip(calls, await asyncio.gather(*calls.values())))))

    asyncio.run(main())
