"""Show progress in a terminal or a notebook: the live dashboard, its keys, and plain lines for logs."""
