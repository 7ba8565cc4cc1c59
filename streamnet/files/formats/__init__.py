"""Read the formats that have a syntax of their own. `files/reader.py` chooses among them."""
