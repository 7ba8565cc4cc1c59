"""Read and write graphs and tables."""
