"""Export model: a saved model as a drawing, grids, meshes or printed maps."""
