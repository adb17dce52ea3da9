"""`response-model` against the best peers, on filters of different physics."""
