"""Parameter sweeps: run a scenario over a grid of values, with replicates."""
