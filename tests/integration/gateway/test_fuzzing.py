"""schemathesis against the real server. The notifier is not running, so no webhook goes anywhere.

For a longer run, set FUZZ_EXAMPLES (for each route) and FUZZ_SEED, and give pytest --timeout 0.
"""

import asyncio
import json
import os
import sys
from pathlib import Path

from tests.integration.gateway.access import prepare_mornings, prepare_subjects
from tests.integration.gateway.busy_market import ACCOUNTS, make_busy, with_both_products
from tests.support.exchange import exchange_on

EXAMPLES = os.environ.get("FUZZ_EXAMPLES", "3")
SEED = os.environ.get("FUZZ_SEED", "1")
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def real_values(ids):
    values = {name: [value] for name, value in ids.items()}
    values |= dict.fromkeys(("account", "holder", "buyer", "seller"), tuple(ACCOUNTS))
    return values | {
        "receipt": ["R-FREE", "R-WHOLE", "R-NOTICE", "R-THIRD", "R-NEW"],
        "receipts": [["R-FREE"], ["R-WHOLE"], ["R-RESTING"]],
        "notice": [ids["notice"], ids["efp"]],
        "order": [ids["bid"], ids["offer"]],
        "invoice": [ids["invoice"], ids["sellers_invoice"]],
        "product": ["WMAZ"],
        "silo": ["North", "South"],
        "grade": ["WM1"],
        "origin": ["ZA"],
        "expiry": ["2021-07", "2021-09"],
        "day": ["2021-07-12"],
    }


def operations_for(document, role):
    """Event streams never end, and other roles' routes say 403 before they read anything."""
    return [
        operation["operationId"]
        for methods in document["paths"].values()
        for operation in methods.values()
        if role in operation.get("x-roles", ["operator"])
        and "text/event-stream" not in json.dumps(operation["responses"])
    ]


async def fuzz(url, client, operations, ids, folder):
    hooks = Path(__file__).with_name("fuzzing_hooks.py")
    folder.mkdir()
    process = await asyncio.create_subprocess_exec(
        Path(sys.executable).with_name("schemathesis"),
        *("run", f"{url}/openapi.json", "--header", f"Authorization: Bearer {client.secret}"),
        *("--include-operation-id-regex", f"^({'|'.join(operations)})$", "--checks", CHECKS, "--phases", "fuzzing"),
        *("--max-examples", EXAMPLES, "--seed", SEED, "--generation-database", "none", "--no-shrink"),
        *("--suppress-health-check", "all", "--warnings", "off", "--max-redirects", "0", "--request-timeout", "60"),
        env=os.environ | {"SCHEMATHESIS_HOOKS": str(hooks), "REAL_VALUES": json.dumps(real_values(ids))},
        cwd=folder,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    try:
        report = (await process.communicate())[0].decode()
    finally:
        if process.returncode is None:
            process.kill()
    print(report)
    return process.returncode, f"Tested: {len(operations)}" in report


async def test_no_generated_request_meets_a_fault_or_an_undocumented_answer(settings, tmp_path):
    async with exchange_on(with_both_products(settings).model_copy(update={"answer_seconds": 30})) as exchange:
        ids = await make_busy(exchange, prepare_mornings)
        await prepare_subjects(exchange, ids)
        document = (await exchange.public.get(f"{exchange.url}/openapi.json")).json()
        runs = [
            fuzz(exchange.url, await exchange.client(role, party), operations_for(document, role), ids, tmp_path / role)
            for role, party in (("operator", "fuzz"), ("member", "MEM1"))
        ]
        assert await exchange.process.transport.guard(asyncio.gather(*runs)) == [(0, True)] * 2
        await exchange.operator.make("/providers", provider="still-alive")
        assert (await exchange.public.get(f"{exchange.url}/readyz")).status_code == 200
