"""General tools that know nothing of networks: errors, messages, threads, signals and introspection."""
