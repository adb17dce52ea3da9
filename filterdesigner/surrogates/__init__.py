"""Models that stand in for a simulator: arrays in, arrays out."""
