"""Where jobs run: threads, processes, or a Dask cluster."""
