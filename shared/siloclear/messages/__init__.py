"""Every command and event, as frozen pydantic models, in one module for each subject.

A command is imperative and may be refused. An event is in the past tense and is a fact.
"""
