"""Run tasks in other processes: a local pool, or a Dask cluster."""
