"""The blocks that reports are made of, and their forms as text and as HTML."""
