"""State a resource from a saved model, under the limits of working."""
