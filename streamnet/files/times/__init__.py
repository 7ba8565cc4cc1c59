"""Read a graph's times: find them, parse them, and put the nodes in order of birth."""
