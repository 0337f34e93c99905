"""Everything that a service says, whichever library says it, is one line of JSON on standard error."""

import logging
import sys
import threading
from typing import Any

import structlog
from structlog.typing import Processor


def log_as_json(level: int) -> None:
    stamped: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[*stamped, structlog.processors.JSONRenderer()],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            processor=structlog.processors.JSONRenderer(),
            foreign_pre_chain=[structlog.stdlib.add_logger_name, *stamped],
        )
    )
    # Below WARNING, httpx would log each webhook's address, and that can hold a password.
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    logging.captureWarnings(True)
    sys.unraisablehook = threading.excepthook = _uncaught


def _uncaught(fault: Any) -> None:
    structlog.get_logger().error("uncaught", exc_info=(fault.exc_type, fault.exc_value, fault.exc_traceback))
