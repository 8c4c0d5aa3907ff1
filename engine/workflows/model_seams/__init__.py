"""Model seams: fit a stack of seams, map it under the ground, and state its resource."""
