"""`siloclear check`: what is wrong with a day's tables, before the day is run."""
