"""The UMD round, the parts that wrap it, and named algorithms. Start at `contracts.py`."""
