"""Runs a page's examples as a notebook would, where `await` needs no function around it."""

import ast
import asyncio
import inspect
import os
import sys
from pathlib import Path

from openai import AsyncOpenAI

# What a fragment takes for granted.
given = dict(
    asyncio=asyncio,
    AsyncOpenAI=AsyncOpenAI,
    key=os.environ["TWOLANE_API_KEY"],
    messages=[{"role": "user", "content": "Name a river."}],
)
code = compile(Path(sys.argv[1]).read_text(), sys.argv[1], "exec", flags=ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
outcome = eval(code, given)
if inspect.iscoroutine(outcome):
    asyncio.run(outcome)
