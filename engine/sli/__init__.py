"""The stochastic local interaction model."""
