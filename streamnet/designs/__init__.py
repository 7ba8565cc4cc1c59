"""Find a rule that grows a wanted network. The name is plural because `streamnet.design` is the function."""
