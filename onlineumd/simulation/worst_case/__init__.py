"""The search for the losses on which an agent does worst, by simulated annealing."""
