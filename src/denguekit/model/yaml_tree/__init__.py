"""Any YAML file as a tree of strings with line numbers, and the mistakes in it."""
