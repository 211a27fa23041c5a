"""The loop, regret and certificates, seeds, and where the work runs."""
