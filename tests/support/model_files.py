"""Helpers for tests of model files: reading and rewriting their parts, and forbidding every search for parameters."""

import hashlib
import json
import zipfile

SEARCHES = (
    "kriging.base.fit_to_sites",
    "kriging.base.with_nugget_floor",
    "controls.latent_field.fit_to_sites",
    "controls.latent_field.LatentField._run_stochastic_em",
    "controls.posterior.sample_truncated_gaussian",
    "controls.pinch_out.PinchOut.calibrated",
    "hos.templates.fit_to_sites",
    "hos.tuning.ReplicateWeighting.tune",
    "hos.series.TruncatedSeries._cross_validate",
    "sli.model.fit_by_leave_one_out",
    "sli.model.calibrate",
    "variogram.roughness._LeaveOneOutErrors.fit_exponents",
    "transformed.Transformed._fit_bias_correction",
    "estimator.fit_variance_inflation",
    "estimator.moran_z_score",
)


def forbid_searches(monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("A parameter was searched for again.")

    for name in SEARCHES:
        monkeypatch.setattr(f"isopach.engine.{name}", refuse)


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def document(path):
    return json.loads(members(path)["model.json"])


def write_members(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def rewritten(source, target, changed_document):
    """A copy with another document and a right checksum, as another program might write it."""
    text = json.dumps(changed_document).encode()
    return write_members(
        target, members(source) | {"model.json": text, "model.sha256": hashlib.sha256(text).hexdigest()}
    )
