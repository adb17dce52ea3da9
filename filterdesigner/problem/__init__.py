"""What is to be found: variables, the sweep, goals and the cost of a response."""
