"""A real `siloclear up`, and a check of its streams against its own AsyncAPI document."""

import json
import re
import shutil
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote, urlsplit

from jsonschema import Draft7Validator
from redis import Redis

from tests.support.commands import Services, siloclear, started


class Up:
    def __init__(self, command, data):
        self.command, self.data, self.log = command, data, data.with_suffix(".log")
        self.services = Services(command, data)
        said = re.search(r"http://[^,]+", command.process.stdout.readline())
        assert said, f"the market did not start: {self.log.read_text()}"
        self.url = said[0]
        self.redis_url = (data / "redis.url").read_text().splitlines()[0]
        self.socket_folder = Path(unquote(urlsplit(self.redis_url).path)).parent

    def key(self, role="operator", party="alice"):
        return siloclear("key", role, party, "--data", self.data).stdout.strip()

    def redis(self):
        return Redis.from_url(self.redis_url, decode_responses=True)


@contextmanager
def up(data, *options, port=0):
    """Whatever is still running when the block ends is killed, as by a power cut."""
    arguments = "up", "--data", data, "--port", port, "--products", "WMAZ,WEAT", *options
    with data.with_suffix(".log").open("a") as log, started(*arguments, stderr=log) as command:
        market = Up(command, data)
        yield market
    shutil.rmtree(market.socket_folder, ignore_errors=True)


def check_streams(redis, document, keys="*"):
    """Every entry in Redis must be as the document says. Gives the types of message seen on each channel."""
    seen = defaultdict(set)
    for key in redis.scan_iter(keys, _type="stream"):
        channels = [
            name
            for name, channel in document["channels"].items()
            if re.fullmatch(re.sub(r"{\w+}", "[A-Z0-9]+", channel["address"]), key)
        ]
        assert len(channels) == 1, f"{key} is described by {channels}"
        entry = document["channels"][channels[0]]["messages"]["entry"]
        headers, payload = (
            Draft7Validator(entry[part] | {"components": document["components"]}) for part in ("headers", "payload")
        )
        for _, fields in redis.xrange(key):
            content = json.loads(fields.pop(entry["x-payload-field"]))
            headers.validate(fields)
            payload.validate(content)
            seen[channels[0]] |= {item.get("command", item)["type"] for item in content}
    return seen
