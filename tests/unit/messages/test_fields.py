import pytest
from pydantic import TypeAdapter, ValidationError

from siloclear.messages.base import Command, Event
from siloclear.messages.fields import Code, Day, Price
from tests.support.market import every


@pytest.mark.parametrize(
    ("given", "kept"),
    [("0e-999999999", "0.00"), ("0e+999999", "0"), ("1E+3", "1000"), ("2.5000", "2.50"), ("2.5", "2.5")],
)
def test_amount_is_kept_in_plain_digits(given, kept):
    assert str(TypeAdapter(Price).validate_python(given)) == kept


@pytest.mark.parametrize(
    ("kind", "given"),
    [(Price, "NaN"), (Price, "1e999999999"), (Price, "0.001"), (Code, " A"), (Code, "A\x1fB"), (Day, "9999-12-31")],
)
def test_what_cannot_be_stored_or_computed_with_is_kept_out(kind, given):
    with pytest.raises(ValidationError):
        TypeAdapter(kind).validate_python(given)


def test_every_message_is_named_after_its_class_and_has_a_version():
    def leaves(base):
        return [leaf for child in base.__subclasses__() for leaf in leaves(child) or [child]]

    messages = [*every(Command), *every(Event)]
    assert {kind for kind in leaves(Command) + leaves(Event) if kind.__module__.startswith("siloclear.")} <= set(
        messages
    )
    assert len({kind.__name__ for kind in messages}) == len(messages)
    assert {kind.model_fields["version"].default for kind in messages} == {1}
