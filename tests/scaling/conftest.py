"""These tests start many processes, so they run only when they are named, as by `make test-scaling`."""

from pathlib import Path

HERE = Path(__file__).parent.resolve()


def pytest_ignore_collect(config):
    named = (Path(argument.partition("::")[0]).resolve() for argument in config.args)
    return None if any(path.is_relative_to(HERE) for path in named) else True
