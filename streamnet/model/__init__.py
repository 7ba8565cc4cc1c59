"""The domain: views, the rule and its quantities, the newcomer, random draws, and the network with its arrays."""
