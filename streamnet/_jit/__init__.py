"""Set numba up: the options, intrinsics and disk cache that every compiled loop shares."""
