"""The window. It holds no logic of its own: it edits a project file and shows a run file."""
