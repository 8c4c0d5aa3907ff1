"""The steps of a run: reading layers, calling the engine, and writing what it returns."""
