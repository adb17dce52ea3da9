"""S-parameter responses and Touchstone files."""
