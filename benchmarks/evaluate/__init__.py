"""What evaluating a model costs, besides the model."""
