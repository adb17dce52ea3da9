"""The built-in `circuit` kind: linear circuits by nodal analysis, for coarse models."""
