"""Planning control: scenarios, and optimal control."""
