"""Write networks to files."""
