"""Runs a message batch with Anthropic's SDK, reads its results, and deletes it."""

import json
import os
import time

from anthropic import Anthropic

client = Anthropic(base_url=os.environ["TWOLANE_URL"], api_key=os.environ["TWOLANE_API_KEY"])
batches = client.messages.batches

batch = batches.create(
    requests=[
        {"custom_id": model, "params": {"model": model, "max_tokens": 2000, "messages": [{"role": "user", "content": "Hi"}]}}
        for model in ("gpt-6-luna", "claude-haiku-5-5")
    ]
)
while batch.processing_status != "ended":
    time.sleep(0.3)
    batch = batches.retrieve(batch.id)

answers = {line.custom_id: line.result.message.content[-1].text for line in batches.results(batch.id)}
listed = len(list(batches.list()))
batches.delete(batch.id)
print(json.dumps({"answers": answers, "listed": [listed, len(list(batches.list()))]}))
