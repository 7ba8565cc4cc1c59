"""Build reports from blocks, and lay them out as text or as HTML."""
