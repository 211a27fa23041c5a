"""Agents in service, outside a simulation."""
