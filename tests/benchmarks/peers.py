"""32-neighbour ordinary kriging by a peer. It runs in the peers' own venv: peers.py NAME FOLDER."""

import sys
from pathlib import Path

import numpy as np
from timing import timed


def boitata(points, values, targets):
    import boitata as peer

    variogram = peer.Variogram([peer.Structure("spherical", 8.05, 29_100)], nugget=1.07)
    kriging = peer.OrdinaryKriging(variogram, peer.Search(1e7, max_samples=32))
    return kriging.fit(points, values).predict(targets, return_variance=True)


def krigekit(points, values, targets):
    import krigekit as peer

    variogram = {"vtype": "sph", "nugget": 1.07, "sill": 8.05, "a_major": 29_100.0}
    return peer.ordinary_kriging(points, values, targets, variogram, nmax=32)


if __name__ == "__main__":
    name, folder = sys.argv[1], Path(sys.argv[2])
    points, values, targets = (np.load(folder / f"{array}.npy") for array in ("points", "values", "targets"))
    peer = {"boitata": boitata, "krigekit": krigekit}[name]
    peer(points, values, targets[:100])
    seconds, (mean, variance) = timed(lambda: peer(points, values, targets), 3)
    np.savez(folder / f"{name}.npz", mean=np.ravel(mean), std=np.sqrt(np.ravel(variance)), seconds=seconds)
