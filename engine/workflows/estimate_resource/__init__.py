"""Estimate a resource: compare the methods on one seam, map with the best, and state its resource."""
