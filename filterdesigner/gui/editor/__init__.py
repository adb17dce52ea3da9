"""The pages that edit the project."""
