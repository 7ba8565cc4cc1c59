"""Parse delimited text and spreadsheets, and work out what kind of table they hold."""
