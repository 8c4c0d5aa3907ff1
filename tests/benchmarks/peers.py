"""The work of a peer. It runs in the peers' own venv: peers.py NAME FOLDER [REPEATS]."""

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


def petek_lattice(targets):
    """The peer's grid for the targets, which are the centres of whole rows of cells, or of the start of one row."""
    import petektools as peer

    east = np.unique(targets[:, 0])
    north = np.unique(targets[:, 1])
    width = np.ptp(east) / (len(east) - 1)
    height = np.ptp(north) / (len(north) - 1) if len(north) > 1 else width
    return peer.Lattice(east[0], north[0], width, height, len(east), len(north))


def from_petek(buffer, shape):
    """Its fields run column by column from the south."""
    return np.frombuffer(buffer, "<f8").reshape(shape).T[::-1]


def petektools(points, values, targets):
    import petektools as peer

    variogram = peer.Variogram("spherical", 1.07, 8.05, 29_100)
    holes = np.column_stack([points, values]).tolist()
    mean, variance, shape = peer.local_kriging_grid_flat(holes, petek_lattice(targets), variogram, 32, 1e7)
    return from_petek(mean, shape), from_petek(variance, shape)


def petek_sequential(points, values, targets):
    import petektools as peer

    variogram = peer.Variogram("spherical", 1.07 / 9.12, 8.05 / 9.12, 29_100)
    holes = np.column_stack([points, values]).tolist()
    return from_petek(*peer.sgs_flat(holes, petek_lattice(targets), variogram, 32, 1e7, 0)), np.nan


def ferreus(kernel):
    def estimate(points, values, targets):
        from ferreus_rbf import RBFInterpolator
        from ferreus_rbf.interpolant_config import Drift, InterpolantSettings, RBFKernelType

        settings = InterpolantSettings(getattr(RBFKernelType, kernel), drift=Drift.Constant, nugget=1.07 / 8.05)
        origin = points.min(axis=0)
        model = RBFInterpolator((points - origin) / 29_100, values[:, None].copy(), settings)
        return model.evaluate((targets - origin) / 29_100), np.nan

    return estimate


def turning_bands(points, values, targets):
    import boitata as peer

    variogram = peer.Variogram([peer.Structure("spherical", 8.05 / 9.12, 29_100)], nugget=1.07 / 9.12)
    simulation = peer.TurningBands(variogram, search=peer.Search(1e7, max_samples=32)).fit(points, values)
    return simulation.simulate(targets, n=100 if len(targets) > 100 else 2).mean, np.nan


PEERS = {
    "boitata": (boitata, 3),
    "krigekit": (krigekit, 3),
    "petektools": (petektools, 3),
    "petek_sequential": (petek_sequential, 1),
    "ferreus_exponential": (ferreus("Exponential"), 5),
    "ferreus_spherical": (ferreus("Spherical"), 5),
    "turning_bands": (turning_bands, 1),
}

if __name__ == "__main__":
    name = sys.argv[1]
    folder = Path(sys.argv[2])
    points, values, targets = (np.load(folder / f"{array}.npy") for array in ("points", "values", "targets"))
    peer, repeats = PEERS[name]
    peer(points, values, targets[:100])
    seconds, (mean, variance) = timed(
        lambda: peer(points, values, targets), int(sys.argv[3]) if sys.argv[3:] else repeats
    )
    np.savez(folder / f"{name}.npz", mean=np.ravel(mean), std=np.sqrt(np.ravel(variance)), seconds=seconds)
