"""Reading forecasts with their targets."""
