"""The project file: its tables, the text that holds them, and the examples."""
