"""Loaded by schemathesis. Made-up ids are all refused at the door, so most are swapped for real ones."""

import json
import os
import random

import schemathesis

REAL = json.loads(os.environ["REAL_VALUES"])


def _with_real_values(given, chance):
    if not isinstance(given, dict):
        return given
    return {
        name: chance.choice(REAL[name]) if name in REAL and chance.random() < 0.9 else value
        for name, value in given.items()
    }


@schemathesis.hook
def before_call(context, case, kwargs):
    chance = random.Random(ascii([case.path, case.path_parameters, case.body]))
    case.path_parameters = _with_real_values(case.path_parameters, chance)
    case.body = _with_real_values(case.body, chance)
