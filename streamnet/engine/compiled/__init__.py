"""The compiled path: the growth kernel, the compiled newcomer, and the compiling of users' code."""
