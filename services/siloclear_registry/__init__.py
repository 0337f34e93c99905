"""Who owns which grain. The one ordered writer that checks every notice, order and close."""
