"""The dask engine: one shard of the vertices on each worker of a cluster."""
