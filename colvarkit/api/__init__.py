"""What the commands stand on: their options, their inputs and their tasks, and the public functions beside them."""
