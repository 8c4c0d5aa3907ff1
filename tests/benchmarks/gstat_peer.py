"""R's gstat as a peer, through Rscript."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

_PREAMBLE = """
suppressMessages({library(gstat); library(sp)})
train <- read.csv("train.csv"); coordinates(train) <- ~x + y
test <- read.csv("test.csv"); coordinates(test) <- ~x + y
"""
_AUTOMATIC = """
model <- suppressWarnings(fit.variogram(variogram(z ~ 1, train), vgm(c("Sph", "Exp"))))
"""
_KRIGE = """
seconds <- system.time(k <- krige(z ~ 1, train, test, model, %s, debug.level = 0))[["elapsed"]]
write.csv(data.frame(k$var1.pred, sqrt(k$var1.var), seconds), "out.csv", row.names = FALSE)
"""


def krige(points, values, targets, model=None, neighborhood="nmax = 32"):
    """Mean, standard deviation and seconds. With no model, fit.variogram chooses spherical or exponential."""
    with tempfile.TemporaryDirectory() as folder:
        options = {"delimiter": ",", "comments": "", "fmt": "%.17g"}
        np.savetxt(Path(folder, "train.csv"), np.column_stack([points, values]), header="x,y,z", **options)
        np.savetxt(Path(folder, "test.csv"), targets, header="x,y", **options)
        script = _PREAMBLE + (f"model <- {model}" if model else _AUTOMATIC) + _KRIGE % neighborhood
        Path(folder, "run.R").write_text(script)
        subprocess.run(["Rscript", "run.R"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        mean, std, seconds = np.genfromtxt(Path(folder, "out.csv"), delimiter=",", skip_header=1).T
    return mean, std, seconds[0]
