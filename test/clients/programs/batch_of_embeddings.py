"""Runs a file of requests, and fetches its large output with plain httpx, which follows no redirect."""

import json
import os
import time

import httpx
from openai import AzureOpenAI

url, key = os.environ["TWOLANE_URL"], os.environ["TWOLANE_API_KEY"]
client = AzureOpenAI(azure_endpoint=url, api_key=key, api_version="2025-04-01-preview")

body = {"model": "text-embedding-3-small"}
lines = [dict(custom_id=str(n), method="POST", url="/embeddings", body={**body, "input": str(n)}) for n in range(400)]
file = client.files.create(file=("in.jsonl", "\n".join(map(json.dumps, lines)).encode()), purpose="batch")
batch = client.batches.create(input_file_id=file.id, endpoint="/embeddings", completion_window="24h")
while batch.status in ("validating", "in_progress", "finalizing"):
    time.sleep(0.3)
    batch = client.batches.retrieve(batch.id)

output = httpx.get(f"{url}/v1/files/{batch.output_file_id}/content", headers={"api-key": key}, timeout=120)
ids = [json.loads(line)["custom_id"] for line in output.text.splitlines()]
print(json.dumps({"status": output.status_code, "bytes": len(output.content), "ids": ids}))
