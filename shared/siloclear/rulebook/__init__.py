"""Products, the calendar, dated rules and money. The figures are the data files in `data/`."""

from siloclear.rulebook.book import Rulebook
from siloclear.rulebook.loading import BadRules, load_rulebook

__all__ = ["BadRules", "Rulebook", "load_rulebook"]
