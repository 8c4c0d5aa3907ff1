"""Checks the levels and the seam names of each hole against its neighbours.

``neighbours`` predicts one quantity at every hole from the trusted holes around it. From those, ``sequence`` builds the
sequence of seams that each hole should have, and ``correlation`` measures how well a hole's picks fit it under any
names. ``diagnosis`` chooses the error that best explains a poor fit, and ``collars`` words those of collars and places.
``holes`` runs them over a stack, and returns ``findings``. ``cover`` decides which units it compares by depth.
"""
