"""The model itself: views, the redirection rule, random draws and the network."""
