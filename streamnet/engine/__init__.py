"""The SimPy clock and the two paths that grow a network under it."""
