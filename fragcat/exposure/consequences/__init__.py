"""What damage costs: values, people and rates."""
